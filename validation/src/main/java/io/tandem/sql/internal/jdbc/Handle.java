package io.tandem.sql.internal.jdbc;

import java.lang.reflect.Constructor;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The base of every JDBC object that users hold. They are proxies, so that a method nobody thought
 * of still comes through here, and cannot hand out the driver's own connection.
 */
abstract class Handle implements InvocationHandler {
  private static final Object[] NO_ARGUMENTS = {};

  /** {@link Proxy#newProxyInstance} would look the class up anew for each statement. */
  private static final Map<Class<?>, Constructor<?>> PROXIES = new ConcurrentHashMap<>();

  /** Handles any call but those of {@link Object} and {@link java.sql.Wrapper}. */
  abstract @Nullable Object handle(Method method, Object[] arguments) throws SQLException;

  final <T> T newProxy(Class<T> type) {
    try {
      return type.cast(proxyConstructor(type).newInstance(this));
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("A proxy of a public interface has a public constructor", e);
    }
  }

  private Constructor<?> proxyConstructor(Class<?> type) throws NoSuchMethodException {
    Constructor<?> constructor = PROXIES.get(type);
    if (constructor == null) {
      constructor =
          Proxy.newProxyInstance(Handle.class.getClassLoader(), new Class<?>[] {type}, this)
              .getClass()
              .getConstructor(InvocationHandler.class);
      PROXIES.put(type, constructor);
    }
    return constructor;
  }

  @Override
  public final @Nullable Object invoke(Object proxy, Method method, Object @Nullable [] given)
      throws SQLException {
    Object[] arguments = given == null ? NO_ARGUMENTS : given;
    Class<?> owner = method.getDeclaringClass();
    if (owner == Object.class) {
      return switch (method.getName()) {
        case "equals" -> proxy == arguments[0];
        case "hashCode" -> System.identityHashCode(proxy);
        default -> toString();
      };
    }
    if (owner == java.sql.Wrapper.class) {
      Class<?> type = (Class<?>) arguments[0];
      return method.getName().equals("unwrap") ? unwrap(proxy, type) : type.isInstance(proxy);
    }
    return handle(method, arguments);
  }

  static <T> T unwrap(Object self, Class<T> type) throws SQLException {
    if (type.isInstance(self)) {
      return type.cast(self);
    }
    throw new SQLFeatureNotSupportedException(
        ("Cannot unwrap to %s: SQL run on the driver's own objects would get round Tandem's guard. Use"
                + " the pool itself, and then invalidate the caches that this affects.")
            .formatted(type.getName()),
        "0A000");
  }

  static @Nullable Object forward(Object target, Method method, @Nullable Object[] arguments)
      throws SQLException {
    try {
      return method.invoke(target, arguments);
    } catch (InvocationTargetException e) {
      if (e.getCause() instanceof SQLException sql) {
        throw sql;
      } else if (e.getCause() instanceof RuntimeException unchecked) {
        throw unchecked;
      } else if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw new SQLException("The driver failed", e);
    } catch (IllegalAccessException e) {
      throw new LinkageError("JDBC's methods are public", e);
    }
  }

  @Override
  public String toString() {
    return getClass().getSimpleName() + "@" + Integer.toHexString(hashCode());
  }
}
