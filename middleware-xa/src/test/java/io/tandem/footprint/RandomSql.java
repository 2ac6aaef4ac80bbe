package io.tandem.footprint;

import io.tandem.rig.FootprintRig.Sql;
import io.tandem.testing.Engine;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Statements for a {@link RandomSchema}, grown from a grammar. Values come from so few that
 * statements often meet. A shape has holes for them: {@code #n} a number, {@code #k} a number or a
 * generated id, {@code #o} a number or NULL, {@code #s} a string, {@code #y} an array, {@code #e}
 * an escape character.
 */
final class RandomSql {
  static final int NUMBERS = 7;
  private static final Pattern RULE = Pattern.compile("<([a-z]+)(?: (\\w+))?>");
  private static final Pattern HOLE = Pattern.compile("#([nkosye])");
  private static final String ROW = "(#n, #o, #o, #s, #n)";
  private static final String INTO = "INTO <table> (id, a, b, s, v)";

  private final Random random;
  private final RandomSchema schema;
  private final boolean postgres;

  RandomSql(Random random, RandomSchema schema, Engine engine) {
    this.random = random;
    this.schema = schema;
    postgres = engine == Engine.POSTGRESQL;
  }

  /** The shape of a statement: a "query", a "write", an "update" or an "insert". */
  String shape(String rule) {
    String shape = expand("<" + rule + ">");
    String alias = schema.keywords.get(random.nextInt(schema.keywords.size()));
    return random.nextInt(10) > 0
        ? shape
        : shape.replaceAll(oneOf("\\bx\\b", "(?<!#)\\by\\b"), alias);
  }

  private String expand(String text) {
    return RULE.matcher(text)
        .replaceAll(
            rule -> {
              String grown = grow(rule.group(1)).replace("@", String.valueOf(rule.group(2)));
              return Matcher.quoteReplacement(expand(grown));
            });
  }

  private String oneOf(String... choices) {
    return choices[random.nextInt(choices.length)];
  }

  /** In a rule, {@code @} is the alias that it was given. */
  private String grow(String rule) {
    return switch (rule) {
      case "table" -> schema.writable.get(random.nextInt(schema.writable.size()));
      case "source" -> random.nextInt(15) == 0 ? "w" : "<table>";
      case "number" -> oneOf("id", "id", "id", "a", "a", "b", "v");
      case "join" ->
          oneOf(
              "JOIN",
              "JOIN",
              "LEFT JOIN",
              "LEFT JOIN",
              postgres ? "FULL JOIN" : "JOIN",
              "RIGHT JOIN");
      case "link" -> random.nextInt(8) == 0 ? "<equal> AND <odd y> OR <keyed y>" : "<equal>";
      case "equal" -> oneOf("x.<number> = y.<number>", "y.id = x.a", "y.a = x.id", "x.s = y.s");
      case "keyword" -> oneOf("@.", "") + schema.keywords.get(random.nextInt(3));
      case "odd" -> oneOf(odd(), odd(), postgres ? postgresOdd() : h2Odd(), "<open @>");
      case "open" ->
          postgres && random.nextBoolean()
              ? "@.j " + oneOf("->> 'k'", "-> 'k' ->> 0", "#>> '{k}'") + oneOf(" = #s", " <> #s")
              : "@.s " + oneOf("LIKE", "NOT LIKE") + " #s ESCAPE " + oneOf("#e", "chr(33)");
      case "mixed" ->
          oneOf(
              "<keyed @> AND <odd @>",
              "<odd @> AND <keyed @>",
              "<keyed @> AND <odd @> OR <keyed @>",
              "<keyed @> AND <odd @> OR @.v = #n",
              "<keyed @> AND <odd @> OR @.v > #n AND <odd @>",
              "<keyed @> AND <open @> OR @.v > #n",
              "@.id = #n AND <open @> OR @.v > #n",
              // The parser reads this only at its second try, by other rules.
              "CASE WHEN @.v > 9 THEN @.v > 1 ELSE TRUE END AND @.id = #n AND <open @> OR @.v > #n",
              "<keyed @> AND (<odd @> OR <loose @>)",
              "<odd @> OR <odd @> AND <keyed @>",
              "NOT <odd @> AND <keyed @>",
              "<keyed @> AND NOT <odd @> OR NOT <keyed @>");
      case "keyed" ->
          oneOf(
              "@.id = #k",
              "@.id = #k",
              "@.id = #n",
              "@.<number> = #o",
              "#n = @.<number>",
              "@.<number> IN (#k, #o)",
              "@.s = #s",
              "@.a = #n AND @.b = #n",
              "@.id = #n AND @.b = #n",
              "(@.b, @.a) IN ((#n, #n), (#n, #n))",
              "(@.id = #k OR @.id = #n)",
              "@.id = ANY (#y)",
              "@.s = CAST(#s AS VARCHAR(1))",
              "@.a = CAST(#n AS INT)");
      case "loose" ->
          oneOf(
              "@.v > #n",
              "@.a IS NULL",
              "NOT (<keyed @>)",
              "@.id NOT IN (#n, #n)",
              "@.a = @.b",
              "@.id = @.v + #n",
              "@.b BETWEEN #n AND #n",
              "@.id IN (SELECT q.<number> FROM <source> q WHERE <keyed q>)",
              "EXISTS (SELECT 1 FROM <source> q WHERE q.<number> = @.<number>)",
              "NOT EXISTS (SELECT 1 FROM <source> q WHERE q.id = @.a AND <keyed @>)");
      case "where" ->
          random.nextInt(3) == 0
              ? "<keyed @>"
              : random.nextBoolean()
                  ? "<mixed @>"
                  : oneOf(
                      "<keyed @> AND <loose @>",
                      "<loose @> AND <keyed @>",
                      "<keyed @> AND <keyed @> OR <keyed @>",
                      "<keyed @> OR <loose @>",
                      "<loose @>");
      case "query" -> query();
      case "update" -> "UPDATE <table> x SET v = #n WHERE <mixed x>";
      case "insert" -> "INSERT " + INTO + " VALUES " + ROW;
      case "set" ->
          oneOf(
              "v = #n",
              "v = #n",
              "a = #o",
              "b = #n",
              "s = #s",
              "id = #n",
              "a = x.a + 1",
              "a = x.b, b = x.a",
              "a = DEFAULT",
              "(b, v) = (#n, #n)",
              "v = count_of(#n)",
              "v = CASE WHEN <odd x> THEN 1 ELSE 2 END, a = #n",
              schema.keywords.get(0) + " = <keyword x>, a = #n",
              postgres ? "s = x.j ->> 'k', a = #n" : "s = #s || 'a', a = #n",
              "a = CAST(#n AS INT) + 1",
              "v = (SELECT max(q.v) FROM <source> q WHERE q.id = x.a)");
      case "write" -> random.nextInt(5) > 0 ? write() : postgres ? postgresWrite() : h2Write();
      default -> throw new IllegalArgumentException(rule);
    };
  }

  /** A condition that a parser may end in the wrong place, or take for an equality of a key. */
  private String odd() {
    return oneOf(
        "@.s ILIKE #s ESCAPE '!'",
        "@.s LIKE #s {escape '!'}",
        "{fn abs(@.v)} = #n",
        "@.v NOT BETWEEN #n AND @.id",
        "@.v BETWEEN #n AND @.id = FALSE",
        "@.id = #n IS NOT TRUE",
        "@.id IN (#n, #n) IS FALSE",
        "@.id IN (#n, #n) = FALSE",
        "NOT @.id = #n",
        "NOT NOT @.id IN (#n)",
        "@.a IS DISTINCT FROM #n",
        "@.a IS NOT DISTINCT FROM @.b",
        "- @.id = - #n",
        "@.id = #n * 2 - 1",
        "1 + @.id = #n",
        "@.id = #n::INT + 1",
        "@.v::VARCHAR = '1'",
        "@.s || 'a' = #s",
        "(ARRAY[@.v, @.id])[1] = #n",
        "CASE WHEN @.v > #n AND @.id = #n THEN FALSE ELSE TRUE END",
        "CASE @.v WHEN #n THEN 1 END = @.id",
        "EXTRACT(HOUR FROM (TIMESTAMP '2020-01-01 03:00:00' AT TIME ZONE 'UTC')) > @.v",
        "SUBSTRING(@.s FROM 1 FOR 1) = LEFT(#s, 1)",
        "(@.a, @.id) = (SELECT max(q.a), 1 FROM <table> q)",
        "(SELECT count(*) > 0 FROM <table> q WHERE q.v = #n AND q.id = #n)",
        "<keyword @> = #n",
        "@.v > <keyword @>",
        "<keyword @> - 1 = @.id",
        "@.v > count_of(#n)");
  }

  private String postgresOdd() {
    return oneOf(
        "@.j -> 'k' ->> 0 IS NULL",
        "@.j ?? 'k'",
        "@.j['k'] IS NULL",
        "(@.j ->> 'n')::INT = #n",
        "@.s ~ #s",
        "@.s SIMILAR TO #s ESCAPE #e",
        "@.s COLLATE \"C\" > #s",
        "@.v BETWEEN SYMMETRIC #n AND #n",
        "@.id = 1 # 3",
        "@.id = 1 << 1",
        "@.id = #n ISNULL",
        "@.v OPERATOR(pg_catalog.>) #n",
        "TIMESTAMP '2020-01-01' AT TIME ZONE 'UTC' IS NULL");
  }

  private String h2Odd() {
    return oneOf(
        "@.s REGEXP #s",
        "@.id = #n = FALSE",
        "FALSE = @.id = #n",
        "@.id = #n IS UNKNOWN",
        "@.id = #n IN (FALSE)",
        "@.j IS JSON OBJECT WITH UNIQUE KEYS",
        "(@.j).\"k\" IS NULL",
        "@.v IS OF (INTEGER)",
        "{fn @.v = 1 OR @.v = 2}");
  }

  private String query() {
    return oneOf(
        "SELECT * FROM <source> x WHERE <keyed x>",
        "SELECT * FROM <source> x WHERE <where x>",
        "SELECT * FROM <table> x WHERE <mixed x>",
        "SELECT * FROM <table> x WHERE x.g = #n",
        "SELECT * FROM <table> x WHERE x.a = #n",
        "SELECT * FROM <table> x WHERE x.id = #k",
        "SELECT * FROM <table> x WHERE x.id = #n AND <odd x>",
        "SELECT * FROM <table> x WHERE <odd x> AND x.id = #n",
        "SELECT <odd x>, (SELECT sum(y.v) FROM <table> y WHERE <mixed y>) FROM <table> x WHERE <keyed x>",
        "SELECT count(*), sum(v) FROM <source> x WHERE <where x>",
        "SELECT * FROM <source> x <join> <source> y ON <link> WHERE <where x>",
        "SELECT * FROM <source> x <join> <source> y ON <link> WHERE <keyed y>",
        "SELECT * FROM <source> x <join> <source> y ON <link> AND <keyed x> AND <keyed y>",
        "SELECT * FROM <source> x, <source> y WHERE <link> AND <where x>",
        "SELECT * FROM <source> x <join> <source> y USING (<number>) WHERE <keyed x>",
        "SELECT * FROM <table> x <join> <table> y ON <link>"
            + " <join> <table> z ON z.<number> = y.<number> WHERE <keyed x>",
        "SELECT x.v, (SELECT sum(y.v) FROM <source> y WHERE <link>) FROM <source> x WHERE <keyed x>",
        "SELECT * FROM (SELECT id, a, b, s, v FROM <source> y WHERE <keyed y>) x WHERE <where x>",
        "SELECT v FROM <source> x WHERE <keyed x> "
            + oneOf("UNION ALL", "EXCEPT")
            + " SELECT v FROM <source> x WHERE <keyed x>",
        "WITH c AS (SELECT * FROM <source> z WHERE <keyed z>)"
            + " SELECT x.v, y.v FROM c x JOIN <table> y ON <link>");
  }

  private String write() {
    return oneOf(
        "<insert>",
        "<insert>",
        "<insert>, " + ROW,
        "INSERT INTO <table> (id, v) VALUES (#n, #n)",
        "INSERT INTO <table> (a, b, v) VALUES (#o, #n, #n)",
        "INSERT " + INTO + " VALUES (#n + 1, DEFAULT, #n, #s, #n)",
        "INSERT " + INTO + " SELECT x.v, x.a, x.b, 'a', x.v FROM <source> x WHERE <keyed x>",
        "UPDATE <table> x SET <set> WHERE <keyed x>",
        "UPDATE <table> x SET <set> WHERE <keyed x>",
        "UPDATE <table> x SET <set> WHERE <where x>",
        "UPDATE <table> x SET <set> WHERE <where x>",
        "INSERT " + INTO + " VALUES (#n, - #n + 6, CASE WHEN #n > 3 THEN 1 END, #s, poke(#n))",
        "DELETE FROM <table> x WHERE <keyed x>",
        "DELETE FROM <table> x WHERE <where x>");
  }

  private String postgresWrite() {
    String upsert = "INSERT INTO <table> AS x (id, a, b, s, v) VALUES " + ROW + " ON CONFLICT ";
    return oneOf(
        upsert + "DO NOTHING",
        upsert + "(id) DO UPDATE SET <set>",
        upsert + "(id) DO UPDATE SET a = excluded.a WHERE x.v > #n",
        upsert + "(a) DO UPDATE SET <set>",
        "INSERT INTO <table> (a, b) VALUES (#o, #n) RETURNING " + oneOf("id", "*", "a AS id"),
        "UPDATE <table> x SET <set> WHERE <keyed x> RETURNING id",
        "UPDATE <table> x SET a = #n WHERE x.a = #n"
            + " RETURNING (SELECT sum(y.v) FROM <table> y WHERE y.id = x.a)",
        "UPDATE <table> x SET <set> FROM <table> y WHERE <link> AND <keyed y>",
        "DELETE FROM <table> x USING <table> y WHERE <link> AND <keyed x>");
  }

  private String h2Write() {
    return oneOf(
        "MERGE " + INTO + " KEY (<number>) VALUES " + ROW,
        "MERGE " + INTO + " VALUES " + ROW + ", " + ROW,
        "MERGE INTO <table> (id, a) KEY (id) VALUES (#n, #o), (#n, #o)",
        "SELECT " + oneOf("id", "*", "a, s") + " FROM FINAL TABLE (<insert>)",
        "SELECT "
            + oneOf("id", "*")
            + " FROM FINAL TABLE (INSERT INTO <table> (a, b) VALUES (#o, #n))",
        "SELECT id FROM OLD TABLE (UPDATE <table> x SET <set> WHERE <keyed x>)",
        "SELECT * FROM OLD TABLE (DELETE FROM <table> x WHERE <where x>)",
        "MERGE INTO <table> (a, s) KEY (a) VALUES (#n, #s)",
        "MERGE INTO <table> x USING <table> y ON <link> AND <keyed y>"
            + " WHEN MATCHED THEN UPDATE SET v = #n");
  }

  /** Fills a shape's holes, with parameters as often as given and otherwise with literals. */
  Sql fill(String shape, int percentParameters) {
    List<Object> parameters = new ArrayList<>();
    String text =
        HOLE.matcher(shape)
            .replaceAll(
                hole -> {
                  Object value = value(hole.group(1));
                  if (value instanceof Object[] || random.nextInt(100) < percentParameters) {
                    parameters.add(value);
                    return "?";
                  }
                  return value instanceof String ? "'" + value + "'" : String.valueOf(value);
                });
    return new Sql(text, parameters);
  }

  private Object value(String kind) {
    int number = random.nextInt(NUMBERS);
    return switch (kind) {
      case "s" -> oneOf("a", "b", "c", "A", "a ", "b  ", "");
      case "e" -> "!";
      case "y" -> new Integer[] {number, random.nextInt(NUMBERS)};
      case "k" -> random.nextInt(5) == 0 ? 100 + 10 * number : number;
      case "o" -> random.nextInt(5) == 0 ? null : number;
      default ->
          switch (random.nextInt(12)) {
            case 0 -> BigDecimal.valueOf(number * 10L, 1);
            case 1 -> Long.valueOf(number);
            default -> Integer.valueOf(number);
          };
    };
  }
}
