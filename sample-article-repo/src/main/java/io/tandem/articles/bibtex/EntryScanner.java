package io.tandem.articles.bibtex;

import io.tandem.articles.importing.LineCounter;
import io.tandem.articles.importing.Remark;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Finds the entries among a file's comments. An entry is parsed only as far as the next thing that
 * clearly starts one, so a missing brace costs that entry alone and the work stays linear.
 */
final class EntryScanner {
  private static final Pattern COMMENT_OR_START =
      Pattern.compile("(?md)%[^\n]*|@[ \t]*+([\\w-]++)\\s*+([{(])|^[ \t]*+@([\\w-]++)");
  private static final Pattern CLEAR_START =
      Pattern.compile(
          "(?md)^[ \t]*+@[\\w-]++\\s*+[{(]|@[\\w-]++[{(][^\\s,@]*+,\\s*+[\\w-]++\\s*+=");

  record Result(List<Entry> entries, List<Remark> broken) {}

  private final String text;
  private final LineCounter lines;
  private final Macros macros;
  private final Matcher clearStarts;
  private final Result result = new Result(new ArrayList<>(), new ArrayList<>());
  private int nextClearStart = -1;
  private boolean sawUnclosedComment;

  private EntryScanner(String text) {
    this.text = text;
    this.lines = new LineCounter(text);
    this.macros = new Macros(text.length());
    this.clearStarts = CLEAR_START.matcher(text);
  }

  static Result scan(String text) {
    EntryScanner scanner = new EntryScanner(text);
    Matcher found = COMMENT_OR_START.matcher(text);
    int position = 0;
    while (found.find(position)) {
      position = scanner.take(found);
    }
    return scanner.result;
  }

  /** Handles one match, and returns where to look for the next. */
  private int take(Matcher found) {
    String type = found.group(1);
    if (type == null) {
      String unopened = found.group(3);
      if (unopened != null && !unopened.equalsIgnoreCase("comment")) {
        report(lines.lineAt(found.start()), "Expected { after @" + unopened + ".");
      }
      return found.end();
    }
    char closer = found.group(2).equals("{") ? '}' : ')';
    if (type.equalsIgnoreCase("comment") || type.equalsIgnoreCase("preamble")) {
      return closer == '}' ? endOfComment(found.end()) : found.end();
    }
    int limit = limitAfter(found.end());
    int entryLine = lines.lineAt(found.start());
    try {
      try {
        return parse(type, entryLine, new EntryParser(text, found.end(), limit, closer, macros));
      } catch (EntryParser.SyntaxException e) {
        // Tools disagree on whether \} is a brace: a Windows folder may end in one.
        EntryParser again = new EntryParser(text, found.end(), limit, closer, macros);
        return parse(type, entryLine, again.ignoringBackslashes());
      }
    } catch (EntryParser.SyntaxException e) {
      report(entryLine, e.reason());
      return limit;
    }
  }

  private int parse(String type, int entryLine, EntryParser parser)
      throws EntryParser.SyntaxException {
    if (type.equalsIgnoreCase("string")) {
      parser.definitions().forEach(macros::define);
    } else {
      result.entries().add(parser.entry(entryLine));
    }
    return parser.position();
  }

  /** A comment may hold whole entries, unless it is never closed. */
  private int endOfComment(int from) {
    int limit = sawUnclosedComment ? limitAfter(from) : text.length();
    int depth = 1;
    for (int i = from; i < limit; i++) {
      depth += Braces.depthChange(text.charAt(i));
      if (depth == 0) {
        return i + 1;
      }
    }
    sawUnclosedComment = true;
    return limitAfter(from);
  }

  private int limitAfter(int position) {
    if (nextClearStart < position) {
      nextClearStart = clearStarts.find(position) ? clearStarts.start() : text.length();
    }
    return nextClearStart;
  }

  private void report(int entryLine, String message) {
    result.broken().add(new Remark(entryLine, message));
  }
}
