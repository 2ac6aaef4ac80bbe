package io.tandem.sql.internal.plan;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.schema.Table;
import io.tandem.sql.internal.text.Lexer;
import io.tandem.sql.internal.text.SqlText;
import io.tandem.sql.internal.text.Syntax;
import io.tandem.sql.internal.text.Token;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** What a statement's tokens show of its plan. They may show too much, but miss no corner. */
final class TokenSummary {
  private static final Set<String> LOCK_STRENGTHS = Set.of("UPDATE", "SHARE", "NO", "KEY");
  private static final Set<String> OPEN_WITH_ITEM = Set.of("(", "MATERIALIZED", "NOT");

  final List<Token> tokens;
  final Set<String> keywords = new HashSet<>();
  final Set<String> names = new HashSet<>();

  /** Every name that a WITH clause may define. */
  final Set<String> withNames = new HashSet<>();

  boolean locksRows;
  int parameters;

  private final Map<String, Integer> alone = new HashMap<>();
  private boolean selectsAllColumns;

  TokenSummary(SqlText text, Syntax syntax) {
    tokens = Lexer.tokens(text.sql(), syntax);
    for (int i = 0; i < tokens.size(); i++) {
      Token token = tokens.get(i);
      String next = keywordAt(i + 1);
      keywords.add(token.keyword());
      locksRows |= token.is("FOR") && LOCK_STRENGTHS.contains(next);
      selectsAllColumns |= next.equals("*") && !token.is("(");
      parameters += token.type() == Token.Type.PARAMETER ? 1 : 0;
      if (token.isName()) {
        names.add(syntax.name(token));
        alone.merge(syntax.name(token), next.equals(".") ? 0 : 1, Integer::sum);
        boolean defined =
            next.equals("(") || (next.equals("AS") && OPEN_WITH_ITEM.contains(keywordAt(i + 2)));
        if (defined && keywords.contains("WITH")) {
          withNames.add(syntax.name(token));
        }
      }
    }
  }

  long count(String keyword) {
    return tokens.stream().filter(token -> token.is(keyword)).count();
  }

  private String keywordAt(int place) {
    return place < tokens.size() ? tokens.get(place).keyword() : "";
  }

  /** How often a name has no dot after it. */
  int countAlone(String name) {
    return alone.getOrDefault(name, 0);
  }

  /** Whether it may compare or return a {@linkplain Column#configured configured} column. */
  boolean showConfiguredColumn(Table table, boolean wholeRows) {
    boolean all = wholeRows || selectsAllColumns || keywords.contains("NATURAL");
    return all
        ? table.definition.columns().stream().anyMatch(Column::configured)
        : names.stream()
            .map(table::column)
            .anyMatch(column -> column != null && column.configured());
  }
}
