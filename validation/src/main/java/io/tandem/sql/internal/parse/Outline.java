package io.tandem.sql.internal.parse;

import io.tandem.sql.internal.text.Unanalysable;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/**
 * Where a statement's queries and clauses are, by its tokens alone. The parser serves many
 * databases, and so takes names for keywords, and lets some operators swallow the rest of a clause.
 */
public final class Outline {
  private static final Set<String> WRITES = TokenSpan.words("INSERT UPDATE DELETE MERGE");
  private static final Set<String> AFTER_QUERY =
      TokenSpan.words("EXCEPT INTERSECT MINUS RETURNING SELECT UNION");
  private static final Set<String> CLAUSES =
      TokenSpan.words("FETCH HAVING LIMIT OFFSET QUALIFY WHERE WINDOW");
  private static final Set<String> AFTER_FOR = TokenSpan.words("KEY NO READ SHARE UPDATE");
  private static final Set<String> ISOLATIONS = TokenSpan.words("CS RR RS UR");

  /** The statement, less any WITH clause. */
  public final TokenSpan statement;

  /** What follows each SELECT, at any depth, in the order of the text. */
  public final List<TokenSpan> queries = new ArrayList<>();

  public Outline(TokenSpan whole) throws Unanalysable {
    statement = withoutWith(whole);
    collect(whole);
  }

  private static TokenSpan withoutWith(TokenSpan phrase) {
    return phrase.has(0, "WITH")
        ? phrase.from(
            phrase.find(
                0,
                at ->
                    phrase.has(at, "SELECT")
                        || (phrase.has(at - 1, "(") && WRITES.contains(phrase.keyword(at)))))
        : phrase;
  }

  private void collect(TokenSpan phrase) throws Unanalysable {
    for (int i = 0; i < phrase.size(); i++) {
      if (phrase.has(i, "SELECT")) {
        queries.add(phrase.from(i + 1));
      }
      TokenSpan inside = phrase.inside(i);
      boolean defined =
          phrase.has(i - 1, "AS") || phrase.token(i - 1).equalsIgnoreCase("MATERIALIZED");
      if (defined && WRITES.contains(withoutWith(inside).keyword(0))) {
        throw new Unanalysable("it has a data-changing WITH clause");
      }
      collect(inside);
    }
  }

  /** The FROM clause of a query or update, less that word. Empty if there is none. */
  public static TokenSpan fromClause(TokenSpan body) {
    int start = body.find(0, at -> startsFrom(body, at) || startsClause(body, at));
    return body.has(start, "FROM") ? upToClause(body.from(start + 1)) : TokenSpan.EMPTY;
  }

  public static TokenSpan whereClause(TokenSpan body) {
    int start = body.find(0, at -> body.has(at, "WHERE") || endsQuery(body, at));
    return body.has(start, "WHERE") ? upToClause(body.from(start + 1)) : TokenSpan.EMPTY;
  }

  /** The assignments, given what follows SET. */
  public static TokenSpan setClause(TokenSpan rest) {
    return rest.between(0, rest.find(0, at -> startsFrom(rest, at) || startsClause(rest, at)));
  }

  public static TokenSpan upToClause(TokenSpan rest) {
    return rest.between(0, rest.find(0, at -> startsClause(rest, at)));
  }

  /** Not that of IS DISTINCT FROM, or of NTH_VALUE (...) FROM LAST OVER (...). */
  private static boolean startsFrom(TokenSpan body, int at) {
    return body.has(at, "FROM")
        && !body.has(at - 2, "IS", "DISTINCT")
        && !body.has(at - 3, "IS", "NOT", "DISTINCT")
        && !body.has(at - 2, "NTH_VALUE", "(", "FROM");
  }

  private static boolean startsClause(TokenSpan body, int at) {
    return CLAUSES.contains(body.keyword(at))
        || body.has(at, "GROUP", "BY")
        || body.has(at, "ORDER", "BY")
        || (body.has(at, "WITH") && ISOLATIONS.contains(body.keyword(at + 1)))
        || (body.has(at, "FOR")
            && AFTER_FOR.contains(body.keyword(at + 1))
            && !body.has(at - 2, "NEXT", "VALUE")
            && !body.has(at - 2, "CURRENT", "VALUE"))
        || endsQuery(body, at);
  }

  private static boolean endsQuery(TokenSpan body, int at) {
    return AFTER_QUERY.contains(body.keyword(at)) || startsOnConflict(body, at);
  }

  /** A join's condition may begin with a column of that name. */
  public static boolean startsOnConflict(TokenSpan body, int at) {
    return body.has(at, "ON", "CONFLICT", "DO")
        || body.has(at, "ON", "CONFLICT", "ON", "CONSTRAINT")
        || (body.has(at, "ON", "CONFLICT", "(") && body.from(at).contains("DO"));
  }
}
