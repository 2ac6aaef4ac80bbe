package io.tandem.sql.internal.parse;

import io.tandem.sql.internal.text.Syntax;
import io.tandem.sql.internal.text.Template;
import io.tandem.sql.internal.text.Unanalysable;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import net.sf.jsqlparser.parser.CCJSqlParser;
import net.sf.jsqlparser.parser.CCJSqlParserConstants;
import net.sf.jsqlparser.parser.CCJSqlParserTreeConstants;
import net.sf.jsqlparser.parser.CCJSqlParserUtil;
import net.sf.jsqlparser.parser.Node;
import net.sf.jsqlparser.parser.ParseException;
import net.sf.jsqlparser.schema.Table;
import net.sf.jsqlparser.statement.Statement;
import net.sf.jsqlparser.statement.delete.Delete;
import net.sf.jsqlparser.statement.insert.Insert;
import net.sf.jsqlparser.statement.merge.Merge;
import net.sf.jsqlparser.statement.select.PlainSelect;
import net.sf.jsqlparser.statement.select.Select;
import net.sf.jsqlparser.statement.update.Update;

/**
 * The parser's opinion of a statement: that it is well formed, what it does, and which tables and
 * queries are in it. Those come from the grammar's own tree, which has a node wherever one was
 * parsed. A visitor reaches only the clauses that its author thought of.
 */
public final class ParseTree {
  /** The parser's thorough mode takes time that grows fast with the depth. */
  private static final int MAX_DEPTH_FOR_SECOND_TRY = 4;

  private int queries;

  private final Statement statement;
  private final List<Table> tables = new ArrayList<>();
  private final List<Table> lockTargets = new ArrayList<>();

  private ParseTree(String template, boolean thorough) throws ParseException, Unanalysable {
    CCJSqlParser parser = CCJSqlParserUtil.newParser(template).withAllowComplexParsing(thorough);
    statement = parser.Statement();
    if (parser.getToken(1).kind != CCJSqlParserConstants.EOF) {
      throw new ParseException();
    }
    collect(parser.getASTRoot());
    tables.removeIf(table -> lockTargets.stream().anyMatch(target -> target == table));
  }

  public static ParseTree of(String written, int depth) throws Unanalysable {
    // "??" is the driver's way to write a JSON operator. Any operator that the parser knows will
    // do.
    String template = written.replaceAll("\\?\\?\\S*", "@>");
    try {
      try {
        return new ParseTree(template, false);
      } catch (ParseException e) {
        if (depth > MAX_DEPTH_FOR_SECOND_TRY) {
          throw e;
        }
        return new ParseTree(template, true);
      }
    } catch (ParseException | RuntimeException e) {
      throw new Unanalysable("the parser does not understand it");
    }
  }

  private void collect(Node node) throws Unanalysable {
    Object value = node.jjtGetValue();
    switch (node.getId()) {
      case CCJSqlParserTreeConstants.JJTTABLENAME -> {
        // The alias in "t.*" is parsed as a table too.
        if (!".".equals(node.jjtGetLastToken().next.image)) {
          tables.add((Table) value);
        }
      }
      case CCJSqlParserTreeConstants.JJTPLAINSELECT -> queries++;
      case CCJSqlParserTreeConstants.JJTPARENTHESEDINSERT,
          CCJSqlParserTreeConstants.JJTPARENTHESEDUPDATE,
          CCJSqlParserTreeConstants.JJTPARENTHESEDDELETE ->
          throw new Unanalysable("it has a data-changing WITH clause");
      default -> {}
    }
    if (value instanceof Select select && select.getForUpdateTables() != null) {
      lockTargets.addAll(select.getForUpdateTables());
    }
    for (int i = 0; i < node.jjtGetNumChildren(); i++) {
      collect(node.jjtGetChild(i));
    }
  }

  /** The keyword of what it does, or empty if it is no plain query or write. */
  public int queries() {
    return queries;
  }

  public String verb() {
    if (statement instanceof Insert insert) {
      return insert.isModifierIgnore() ? "" : "INSERT";
    } else if (statement instanceof Update) {
      return "UPDATE";
    } else if (statement instanceof Delete) {
      return "DELETE";
    }
    return statement instanceof Merge ? "MERGE" : statement instanceof Select ? "SELECT" : "";
  }

  /** Whether it is one SELECT, with no parentheses around it and no set operation. */
  public boolean isPlainQuery() {
    return statement instanceof PlainSelect;
  }

  /** Each mention of a table: its name, after its schema's if that is given. */
  public List<List<String>> tables(Syntax syntax) {
    return tables.stream()
        .map(
            table ->
                Stream.of(table.getSchemaName(), table.getName())
                    .filter(Objects::nonNull)
                    .map(identifier -> Template.name(identifier, syntax))
                    .toList())
        .toList();
  }
}
