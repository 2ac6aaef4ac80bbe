package io.tandem.sql.internal.pool;

import static io.tandem.sql.internal.text.TextTrait.CHANGE_OUTLASTS_TRANSACTION;

import io.tandem.sql.internal.plan.Arguments;
import io.tandem.sql.internal.text.Kind;
import io.tandem.sql.internal.text.Lexer;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.sql.internal.text.Syntax;
import io.tandem.sql.internal.text.Token;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Lasting changes to a session's settings: for each setting, the call or statement that made the
 * last one. Immutable.
 */
public record SessionSettings(Map<String, List<?>> changes) {
  public static final SessionSettings UNCHANGED = new SessionSettings(Map.of());

  private static final String SCHEMA = "SEARCH_PATH";

  public boolean areUnchanged() {
    return changes.isEmpty();
  }

  /** Whether a session with these settings has all the changes that {@code wanted} has. */
  public boolean include(SessionSettings wanted) {
    return wanted.areUnchanged() || changes.entrySet().containsAll(wanted.changes.entrySet());
  }

  /** Whether one of {@code foreign}'s changes is in force here, and is not among {@code wanted}. */
  public boolean impose(SessionSettings foreign, SessionSettings wanted) {
    return !foreign.areUnchanged()
        && foreign.changes.entrySet().stream()
            .anyMatch(
                each ->
                    changes.entrySet().contains(each) && !wanted.changes.entrySet().contains(each));
  }

  public SessionSettings withSchema(@Nullable String schema) {
    return with(SCHEMA, Collections.singletonList(schema));
  }

  public SessionSettings withoutSchema() {
    return with(SCHEMA, null);
  }

  public SessionSettings after(SqlText text, Arguments arguments, Syntax syntax) {
    List<Token> tokens = Lexer.tokens(text.sql(), syntax);
    List<@Nullable Object> words = new ArrayList<>();
    String setting = null;
    int parameters = 0;
    for (Token token : tokens) {
      boolean isParameter = token.type() == Token.Type.PARAMETER;
      Object word = isParameter ? arguments.get(++parameters) : token.text();
      // The name is the first argument of set_config, or the word after SET or RESET.
      if (setting == null
          && !words.isEmpty()
          && !token.is("SESSION")
          && (text.kind() != Kind.QUERY || isParameter || token.type() == Token.Type.STRING)) {
        setting = String.valueOf(word);
      } else if (words.size() > 1
          && ".".equals(words.get(words.size() - 1))
          && text.kind() != Kind.QUERY) {
        setting += "." + word;
      }
      words.add(word);
    }
    String name = String.valueOf(setting).toUpperCase(Locale.ROOT);
    // Only the text of one SET or set_config tells which setting it changes.
    if (!text.single() || !text.has(CHANGE_OUTLASTS_TRANSACTION)) {
      return with(text.template(), words);
    }
    // RESET ALL leaves the role as it is.
    if (name.equals("ALL")) {
      return UNCHANGED.with("ROLE", tokens.get(0).is("RESET") ? changes.get("ROLE") : null);
    }
    boolean isSchema = name.equals("SCHEMA") || tokens.get(0).is("USE");
    return with(isSchema ? SCHEMA : name, tokens.get(0).is("RESET") ? null : words);
  }

  private SessionSettings with(String setting, @Nullable List<?> change) {
    Map<String, List<?>> all = new HashMap<>(changes);
    all.compute(setting, (name, old) -> change);
    return new SessionSettings(all);
  }
}
