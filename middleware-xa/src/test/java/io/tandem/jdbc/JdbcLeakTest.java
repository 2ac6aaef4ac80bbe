package io.tandem.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.rig.SharedRig;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.sql.CallableStatement;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** Calls every method that could return one of the driver's objects, on every JDBC object. */
@ParameterizedClass
@MethodSource("io.tandem.rig.Setup#engines")
class JdbcLeakTest extends SharedRig {
  private static final List<Class<?>> GUARDED =
      List.of(
          Connection.class,
          CallableStatement.class,
          PreparedStatement.class,
          Statement.class,
          ResultSet.class,
          DatabaseMetaData.class,
          java.sql.Array.class);
  private static final String QUERY = "SELECT ARRAY[1]";

  private final Set<Class<?>> met = new HashSet<>();

  @Test
  void noMethod_returnsAnObjectOfTheDrivers() throws Exception {
    try (Connection connection = rig.db.getConnection()) {
      ResultSet rows = connection.createStatement().executeQuery(QUERY);
      assertThat(rows.next()).isTrue();
      explore(rows);
    }
    assertThat(met).containsExactlyInAnyOrderElementsOf(GUARDED);
  }

  private void explore(Object object) throws Exception {
    Class<?> type =
        GUARDED.stream().filter(each -> each.isInstance(object)).findFirst().orElse(null);
    if (type == null) {
      return;
    }
    assertThat(object.getClass().getName()).startsWith("io.tandem.");
    if (!met.add(type)) {
      return;
    }
    Method[] methods = type.getMethods();
    // The JVM's own order varies.
    Arrays.sort(methods, Comparator.comparing(Method::toString));
    for (Method method : methods) {
      Class<?> returned = method.getReturnType();
      if (returned == Object.class || GUARDED.contains(returned)) {
        try {
          explore(
              method.invoke(
                  object,
                  Arrays.stream(method.getParameterTypes())
                      .map(each -> argument(method, each))
                      .toArray()));
        } catch (InvocationTargetException refused) {
          assertThat(refused.getCause())
              .isInstanceOfAny(
                  SQLException.class, NullPointerException.class, IllegalArgumentException.class);
        }
      }
    }
  }

  private static Object argument(Method method, Class<?> type) {
    if (type == String.class) {
      return method.getDeclaringClass() == DatabaseMetaData.class ? "%" : QUERY;
    } else if (type == Class.class) {
      return Object.class;
    } else if (type == long.class) {
      return 1L;
    }
    return type == int.class ? (Object) 1 : type == boolean.class ? (Object) false : null;
  }
}
