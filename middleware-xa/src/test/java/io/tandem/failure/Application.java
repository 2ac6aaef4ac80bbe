package io.tandem.failure;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tandem.Tandem;
import io.tandem.rig.FaultRig;
import io.tandem.rig.Rig;
import io.tandem.rig.Site;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxRef;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.util.List;

/**
 * The child JVM of {@link CrashTest}. Its arguments are a log folder and the databases' URLs. For
 * each number on its input it increments a counter that often in every database, printing a line
 * for each commit. It ends with its input.
 */
final class Application {
  private Application() {}

  public static void main(String[] arguments) throws Exception {
    List<String> urls = List.of(arguments).subList(1, arguments.length);
    Tandem.Builder builder = Tandem.builder().transactionLog(Path.of(arguments[0]));
    List<String> names = List.of("a", "b", "c").subList(0, urls.size());
    for (int i = 0; i < urls.size(); i++) {
      builder.xaDatabase(names.get(i), Site.xaSource(urls.get(i)));
    }
    try (Tandem tandem = builder.build();
        BufferedReader input = new BufferedReader(new InputStreamReader(System.in, UTF_8))) {
      for (String line; (line = input.readLine()) != null; ) {
        for (int left = Integer.parseInt(line); left > 0; left--) {
          increment(tandem, names);
          System.out.println("committed");
        }
      }
    }
  }

  /** Its first attempt loses a race in memory. */
  private static void increment(Tandem tandem, List<String> names) throws Exception {
    TxRef<Integer> contested = TxRef.of(0);
    Atomic.run(
        tx -> {
          for (String name : names) {
            try (Connection connection = tandem.dataSource(name).getConnection();
                PreparedStatement update = Rig.prepare(connection, FaultRig.INCREMENT, 1)) {
              update.execute();
            }
          }
          if (contested.get() == 0) {
            Rig.elsewhere(
                () -> {
                  contested.set(1);
                  return true;
                });
          }
        });
  }
}
