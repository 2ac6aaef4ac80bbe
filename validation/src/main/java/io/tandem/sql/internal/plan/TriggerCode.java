package io.tandem.sql.internal.plan;

import io.tandem.sql.internal.catalog.Definition.Trigger;
import io.tandem.sql.internal.catalog.Routine.Purity;
import io.tandem.sql.internal.dialect.Dialect.HiddenCall;
import io.tandem.sql.internal.parse.TokenSpan;
import io.tandem.sql.internal.schema.CatalogCache;
import io.tandem.sql.internal.schema.CatalogSession;
import io.tandem.sql.internal.schema.Table;
import io.tandem.sql.internal.text.Lexer;
import io.tandem.sql.internal.text.Token;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Tells whether a declared trigger may write its own row with a statement of its own, which its
 * declaration need not mention, and which neither a count nor a returned row would show. It may,
 * unless its code and all that this calls can be read, and write only tables that are declared.
 */
final class TriggerCode {
  private static final int MAX_ROUTINES = 32;
  private static final Set<String> UNREADABLE =
      TokenSpan.words("ALTER COPY CREATE DROP EXECUTE TRUNCATE");

  private final Set<String> otherTables = new HashSet<>();
  private final Set<String> visited = new HashSet<>();
  private final CatalogCache catalog;
  private final CatalogSession session;

  private TriggerCode(CatalogCache catalog, CatalogSession session) {
    this.catalog = catalog;
    this.session = session;
  }

  static boolean mayWriteOwnRow(
      Trigger trigger, Table own, Set<Table> declared, CatalogCache catalog, CatalogSession session)
      throws SQLException {
    TriggerCode code = new TriggerCode(catalog, session);
    declared.forEach(table -> code.otherTables.add(table.name.name()));
    code.otherTables.remove(own.name.name());
    code.otherTables.remove(own.definition.root().name());
    return !trigger.onlyEdits() && code.mayWrite(trigger.names().get(trigger.names().size() - 1));
  }

  private boolean mayWrite(String routine) throws SQLException {
    if (!visited.add(routine)) {
      return false;
    }
    List<String> bodies = catalog.dialect.bodies(session.connection(), routine);
    boolean may = bodies.isEmpty() || visited.size() > MAX_ROUTINES;
    for (String body : bodies) {
      may = may || mayWrite(Lexer.tokens(body, catalog.dialect));
    }
    return may;
  }

  private boolean mayWrite(List<Token> tokens) throws SQLException {
    for (HiddenCall call : catalog.hazards(session).calls()) {
      if (call.purity() == Purity.OPAQUE
          && SideEffectsBuilder.mayRun(call, tokens)
          && mayWrite(call.routine())) {
        return true;
      }
    }
    for (int i = 0; i + 1 < tokens.size(); i++) {
      Token token = tokens.get(i);
      Token next = tokens.get(i + 1);
      // The dollar of "$1" is the one doubtful token that hides nothing.
      if (UNREADABLE.contains(token.keyword())
          || (token.type() == Token.Type.DOUBTFUL && !token.text().equals("$"))
          || (token.is("DO") && !next.is("NOTHING") && !next.is("UPDATE"))
          || (precedesTarget(tokens, i) && !otherTables.contains(lastName(tokens, i + 1)))
          || (token.isName() && next.is("(") && callMayWrite(catalog.dialect.name(token)))) {
        return true;
      }
    }
    return false;
  }

  private boolean callMayWrite(String name) throws SQLException {
    return catalog.routine(name, session).purity() == Purity.OPAQUE && mayWrite(name);
  }

  private static boolean precedesTarget(List<Token> tokens, int place) {
    String before = place == 0 ? "" : tokens.get(place - 1).keyword();
    return switch (tokens.get(place).keyword()) {
      case "INTO" -> before.equals("INSERT") || before.equals("MERGE");
      case "FROM" -> before.equals("DELETE");
      case "UPDATE" -> !before.equals("FOR") && !before.equals("KEY") && !before.equals("DO");
      default -> false;
    };
  }

  private String lastName(List<Token> tokens, int start) {
    int place = start;
    while (place + 2 < tokens.size() && tokens.get(place + 1).is(".")) {
      place += 2;
    }
    return catalog.dialect.name(tokens.get(place));
  }
}
