package org.example.consumer;

import io.tandem.Tandem;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxMap;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Objects;
import javax.sql.DataSource;
import net.sf.jsqlparser.JSQLParserException;
import net.sf.jsqlparser.parser.CCJSqlParserUtil;
import net.sf.jsqlparser.parser.SimpleNode;
import net.sf.jsqlparser.statement.select.PlainSelect;
import org.h2.jdbcx.JdbcDataSource;

/**
 * Uses both coordinators with no driver but H2's, beside a JSqlParser of its own. Its argument is a
 * folder for the log.
 */
public final class Main {
  private static final String QUERY = "SELECT name FROM users WHERE id = ?";

  private Main() {}

  public static void main(String[] arguments) throws SQLException, JSQLParserException {
    useOwnParser();
    try (Tandem tandem = Tandem.open(database("only"))) {
      use(tandem, List.of(tandem.dataSource()));
      expect(List.of("PUBLIC.USERS(ID)"), tandem.footprint(QUERY).reads());
    }
    try (Tandem tandem =
        Tandem.builder()
            .xaDatabase("one", database("one"))
            .xaDatabase("two", database("two"))
            .transactionLog(Path.of(arguments[0]))
            .build()) {
      use(tandem, List.of(tandem.dataSource("one"), tandem.dataSource("two")));
    }
    System.out.println(Tandem.class.getModule().isNamed() ? "module path" : "class path");
  }

  /** Tandem's version has no {@link SimpleNode}. */
  private static void useOwnParser() throws JSQLParserException {
    PlainSelect select = (PlainSelect) CCJSqlParserUtil.parse(QUERY);
    SimpleNode node = select.getASTNode();
    expect("SELECT", node.jjtGetFirstToken().image);
    expect("id = ?", select.getWhere().toString());
  }

  private static void use(Tandem tandem, List<DataSource> databases) throws SQLException {
    TxMap<String, Long> idByName = TxMap.named("idByName");
    TxCache<Long, String> names = tandem.cache("names", 100, id -> nameOf(databases.get(0), id));
    expect(null, names.get(7L));

    Atomic.run(
        tx -> {
          for (DataSource database : databases) {
            execute(database, "INSERT INTO users VALUES (7, 'Ada')");
          }
          idByName.put("Ada", 7L);
        });
    expect("Ada", names.get(idByName.get("Ada")));

    try {
      Atomic.run(
          tx -> {
            idByName.clear();
            for (DataSource database : databases) {
              execute(database, "DELETE FROM users WHERE id = 7");
            }
            throw new ArithmeticException();
          });
    } catch (ArithmeticException expected) {
      expect(7L, idByName.get("Ada"));
    }
    for (DataSource database : databases) {
      expect("Ada", nameOf(database, 7));
    }
    // A parser that failed to load would only widen.
    expect(0L, tandem.stats().widenedStatements());
  }

  private static JdbcDataSource database(String name) throws SQLException {
    JdbcDataSource source = new JdbcDataSource();
    source.setUrl("jdbc:h2:mem:" + name + ";DB_CLOSE_DELAY=-1");
    execute(source, "CREATE TABLE users (id BIGINT PRIMARY KEY, name VARCHAR(50))");
    return source;
  }

  private static void execute(DataSource database, String sql) throws SQLException {
    try (Connection connection = database.getConnection();
        Statement statement = connection.createStatement()) {
      statement.execute(sql);
    }
  }

  private static String nameOf(DataSource database, long id) throws SQLException {
    try (Connection connection = database.getConnection();
        PreparedStatement query = connection.prepareStatement(QUERY)) {
      query.setLong(1, id);
      try (ResultSet row = query.executeQuery()) {
        return row.next() ? row.getString(1) : null;
      }
    }
  }

  private static void expect(Object expected, Object actual) {
    if (!Objects.equals(expected, actual)) {
      throw new AssertionError("Expected " + expected + " but got " + actual);
    }
  }
}
