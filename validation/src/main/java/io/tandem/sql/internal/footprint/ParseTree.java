package io.tandem.sql.internal.footprint;

import java.util.ArrayList;
import java.util.List;
import net.sf.jsqlparser.parser.CCJSqlParser;
import net.sf.jsqlparser.parser.CCJSqlParserConstants;
import net.sf.jsqlparser.parser.CCJSqlParserTreeConstants;
import net.sf.jsqlparser.parser.CCJSqlParserUtil;
import net.sf.jsqlparser.parser.Node;
import net.sf.jsqlparser.parser.ParseException;
import net.sf.jsqlparser.schema.Table;
import net.sf.jsqlparser.statement.Statement;
import net.sf.jsqlparser.statement.select.PlainSelect;
import net.sf.jsqlparser.statement.select.Select;
import org.jspecify.annotations.Nullable;

/**
 * A parsed statement, with every table and query in it. They come from the grammar's own tree,
 * which has a node wherever one was parsed. A visitor reaches only the clauses that its author
 * thought of.
 */
final class ParseTree {
  /** The parser's thorough mode takes time that grows fast with the depth. */
  private static final int MAX_DEPTH_FOR_SECOND_TRY = 4;

  final Statement statement;
  final List<Table> tables = new ArrayList<>();
  final List<PlainSelect> queries = new ArrayList<>();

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

  static ParseTree of(String template, int depth) throws Unanalysable {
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
      case CCJSqlParserTreeConstants.JJTPLAINSELECT -> queries.add((PlainSelect) value);
      case CCJSqlParserTreeConstants.JJTPARENTHESEDINSERT,
          CCJSqlParserTreeConstants.JJTPARENTHESEDUPDATE,
          CCJSqlParserTreeConstants.JJTPARENTHESEDDELETE ->
          throw new Unanalysable("it has a data-changing WITH clause");
      default -> {}
    }
    if (value instanceof Select select) {
      addAll(lockTargets, select.getForUpdateTables());
    }
    for (int i = 0; i < node.jjtGetNumChildren(); i++) {
      collect(node.jjtGetChild(i));
    }
  }

  /** The parser gives null for most empty lists. */
  static <T> void addAll(List<T> to, @Nullable List<? extends T> from) {
    if (from != null) {
      to.addAll(from);
    }
  }
}
