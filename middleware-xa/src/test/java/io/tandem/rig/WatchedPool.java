package io.tandem.rig;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.Statement;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import javax.sql.DataSource;

/** A real pool, with a record of what Tandem borrows from it and sends through it. */
public final class WatchedPool {
  public final DataSource source;
  public final AtomicInteger borrows = new AtomicInteger();
  public final AtomicInteger held = new AtomicInteger();
  public final List<String> sql = new CopyOnWriteArrayList<>();

  /** Runs once, just before the next commit reaches the database. */
  public volatile Step beforeCommit;

  /** Runs once, when the next commit shows in the database and Tandem has yet to hear of it. */
  public volatile Step afterCommit;

  public interface Step {
    void run() throws Exception;
  }

  public WatchedPool(DataSource pool) {
    source = watch(DataSource.class, pool);
  }

  private <T> T watch(Class<T> type, Object target) {
    return type.cast(
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (proxy, method, arguments) -> {
              String name = method.getName();
              if (name.matches("prepare.*|execute.*") && arguments != null) {
                sql.add((String) arguments[0]);
              }
              Step before = name.equals("commit") ? beforeCommit : null;
              Step after = name.equals("commit") ? afterCommit : null;
              if (before != null) {
                beforeCommit = null;
                before.run();
              }
              Object result;
              try {
                result = method.invoke(target, arguments);
              } catch (InvocationTargetException e) {
                throw e.getCause();
              }
              if (after != null) {
                afterCommit = null;
                after.run();
              }
              if (type == Connection.class && name.equals("close")) {
                held.decrementAndGet();
              } else if (type == DataSource.class && name.equals("getConnection")) {
                borrows.incrementAndGet();
                held.incrementAndGet();
                return watch(Connection.class, result);
              }
              return name.equals("createStatement") ? watch(Statement.class, result) : result;
            }));
  }
}
