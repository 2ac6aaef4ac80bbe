package io.tandem.sql.internal.text;

import static io.tandem.sql.internal.text.TextTrait.CHANGES_SESSION;
import static io.tandem.sql.internal.text.TextTrait.IMPORTS_SNAPSHOT;
import static io.tandem.sql.internal.text.TextTrait.MAY_ESCAPE;
import static io.tandem.sql.internal.text.TextTrait.MENTIONS_TIME;
import static io.tandem.sql.internal.text.TextTrait.SETS_ISOLATION;
import static io.tandem.sql.internal.text.TextTrait.SURELY_WRITES;

import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A string of SQL, and what its tokens show.
 *
 * @param template see {@link Template}; meaningless if there is an obstacle
 * @param obstacle why it cannot be analysed, or null
 * @param end the position after its last token, where a clause can be added
 * @param depth how deeply it nests
 * @param single whether it is surely one statement
 * @param lastExtension see {@link #followedBy}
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
    Traits<TextTrait> traits,
    AtomicReference<@Nullable Extension> lastExtension) {
  private record Extension(Object key, String sql) {}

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
        classifier
            .traits
            .withIf(template.mentionsTime, MENTIONS_TIME)
            .withIf(syntax.hasEscapeStrings() && sql.indexOf('\\') >= 0, MAY_ESCAPE),
        new AtomicReference<>());
  }

  public boolean has(TextTrait trait) {
    return traits.has(trait);
  }

  /** No less than the bytes that it keeps on the heap. */
  public int weight() {
    return 768 + 6 * sql.length() + template.length() + 96 * literals.size();
  }

  /**
   * The statement with something added after its last token. The last result is kept, since a
   * driver finds its prepared statement sooner by the very same string.
   *
   * @param key equal for equal additions
   */
  public String followedBy(Object key, Supplier<String> addition) {
    Extension last = lastExtension.get();
    if (last == null || !last.key.equals(key)) {
      last = new Extension(key, sql.substring(0, end) + addition.get());
      lastExtension.set(last);
    }
    return last.sql;
  }

  /** Whether later queries of its session may give other results than those of other sessions. */
  public boolean changesResults() {
    return has(CHANGES_SESSION) && !(single && (has(SETS_ISOLATION) || has(IMPORTS_SNAPSHOT)));
  }

  /** The same text as the origin of a change through its result set. */
  public SqlText asWrite() {
    Traits<TextTrait> writes = Traits.<TextTrait>none().with(SURELY_WRITES);
    return new SqlText(
        sql, Kind.WRITE, template, literals, obstacle, end, depth, single, writes, lastExtension);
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
