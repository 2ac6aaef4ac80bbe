package io.tandem.sql.internal.text;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A string of SQL, and what its tokens show.
 *
 * @param template see {@link Template}; meaningless if there is an obstacle
 * @param obstacle why it cannot be analysed, or null
 * @param end the position after its last token, where a clause can be added
 * @param depth how deeply it nests
 * @param single whether it is surely one statement
 */
public record SqlText(
    String sql,
    Kind kind,
    String template,
    List<Object> literals,
    @Nullable String obstacle,
    int end,
    int depth,
    boolean single,
    boolean surelyWrites,
    boolean changesSession,
    boolean usesSavepoints,
    boolean rollsBack,
    boolean setsIsolation,
    boolean changeOutlastsTransaction,
    boolean importsSnapshot,
    boolean mentionsTime) {

  /** Longer statements are classified but not analysed. */
  public static final int MAX_LENGTH = 64 * 1024;

  private static final int MAX_SHOWN = 1_000;

  public static SqlText of(String sql, Syntax syntax) {
    Classifier classifier = new Classifier(syntax);
    Template template = new Template(syntax);
    if (sql.length() > MAX_LENGTH) {
      template.obstacle = "it is longer than " + MAX_LENGTH + " characters";
    }
    int end = 0;
    boolean doubtful = false;
    Lexer lexer = new Lexer(sql, syntax);
    for (Token token = lexer.next(); token != null; token = lexer.next()) {
      classifier.accept(token);
      if (template.obstacle == null) {
        template.accept(token);
      }
      doubtful |= token.type() == Token.Type.DOUBTFUL;
      end = token.is(";") ? end : token.end();
    }
    classifier.endStatement();
    return new SqlText(
        sql,
        classifier.kind,
        template.text(),
        List.copyOf(template.literals),
        classifier.statements > 1 ? "it is several statements" : template.obstacle,
        end,
        template.deepest,
        classifier.statements == 1 && !doubtful,
        classifier.surelyWrites,
        classifier.changesSession,
        classifier.usesSavepoints,
        classifier.rollsBack,
        classifier.setsIsolation,
        classifier.changeOutlastsTransaction,
        classifier.importsSnapshot,
        template.mentionsTime);
  }

  /** No less than the bytes that it keeps on the heap. */
  public int weight() {
    return 256 + 4 * sql.length() + template.length() + 96 * literals.size();
  }

  /** The statement with something added after its last token. */
  public String followedBy(String addition) {
    return addition.isEmpty() ? sql : sql.substring(0, end) + addition;
  }

  /** Whether later queries of its session may give other results than those of other sessions. */
  public boolean changesResults() {
    return changesSession && !(single && (setsIsolation || importsSnapshot));
  }

  /** The same text as the origin of a change through its result set. */
  public SqlText asWrite() {
    return new SqlText(
        sql,
        Kind.WRITE,
        template,
        literals,
        obstacle,
        end,
        depth,
        single,
        true,
        false,
        false,
        false,
        false,
        false,
        false,
        false);
  }

  /**
   * For errors and logs. Literals are values too, and comments may hold some, so it has neither.
   */
  @Override
  public String toString() {
    return template.isEmpty()
        ? "a statement of kind " + kind
        : Template.readable(template, MAX_SHOWN);
  }
}
