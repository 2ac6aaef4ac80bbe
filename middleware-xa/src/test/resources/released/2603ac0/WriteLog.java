import io.tandem.Tandem;
import io.tandem.stm.Atomic;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.sql.Connection;
import java.util.List;
import java.util.concurrent.Semaphore;
import javax.sql.XAConnection;
import javax.sql.XADataSource;
import javax.transaction.xa.XAResource;
import org.h2.jdbcx.JdbcDataSource;
import org.postgresql.xa.PGXADataSource;

/** Dies with two commits under way. Its argument is the URL of an empty PostgreSQL database. */
class WriteLog {
  static final Semaphore STOPPED = new Semaphore(0);

  public static void main(String[] arguments) throws Exception {
    PGXADataSource postgres = new PGXADataSource();
    postgres.setUrl(arguments[0]);
    Tandem tandem =
        Tandem.builder()
            .xaDatabase("a", stopping("a", XADataSource.class, h2("a")))
            .xaDatabase("b", stopping("b", XADataSource.class, h2("b")))
            .xaDatabase("c", stopping("c", XADataSource.class, postgres))
            .transactionLog(Path.of("log"))
            .build();
    everywhere(tandem, "CREATE TABLE entry (id INT PRIMARY KEY)");
    Atomic.run(tx -> everywhere(tandem, "INSERT INTO entry VALUES (1)"));
    List<String> stops = List.of("before b.commit", "after c.prepare");
    for (String stop : stops) {
      String insert = "INSERT INTO entry VALUES (" + (2 + stops.indexOf(stop)) + ")";
      new Thread(() -> Atomic.run(tx -> everywhere(tandem, insert)), stop).start();
      STOPPED.acquire();
    }
    Runtime.getRuntime().halt(0);
  }

  static XADataSource h2(String name) {
    JdbcDataSource source = new JdbcDataSource();
    source.setUrl("jdbc:h2:./" + name + ";WRITE_DELAY=0;TRACE_LEVEL_FILE=0");
    return source;
  }

  static void everywhere(Tandem tandem, String sql) {
    for (String name : List.of("a", "b", "c")) {
      try (Connection connection = tandem.dataSource(name).getConnection()) {
        connection.createStatement().execute(sql);
      } catch (java.sql.SQLException e) {
        throw new IllegalStateException(e);
      }
    }
  }

  /** Stops a thread for good at the step that it is named after. */
  static <T> T stopping(String database, Class<T> type, Object target) {
    return type.cast(
        Proxy.newProxyInstance(
            WriteLog.class.getClassLoader(),
            new Class<?>[] {type},
            (self, method, arguments) -> {
              stopIfNamed("before " + database + "." + method.getName());
              Object result = method.invoke(target, arguments);
              stopIfNamed("after " + database + "." + method.getName());
              Class<?> returned = method.getReturnType();
              return returned == XAConnection.class || returned == XAResource.class
                  ? stopping(database, returned, result)
                  : result;
            }));
  }

  static void stopIfNamed(String step) throws InterruptedException {
    if (Thread.currentThread().getName().equals(step)) {
      STOPPED.release();
      Thread.sleep(Long.MAX_VALUE);
    }
  }
}
