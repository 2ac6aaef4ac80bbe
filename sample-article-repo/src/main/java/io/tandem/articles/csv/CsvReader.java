package io.tandem.articles.csv;

import io.tandem.articles.article.InvalidArticleException;
import io.tandem.articles.article.Names;
import io.tandem.articles.importing.DecodedText;
import io.tandem.articles.importing.Reading;
import io.tandem.articles.importing.UnreadableFileException;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

/** Turns a table into drafts. Every row below the header gives either a draft or a remark. */
public final class CsvReader {
  private static final Pattern COMMA = Pattern.compile(",");

  private final Header header;
  private final Reading.Builder reading;

  /** Whether the rows at hand may be what is left of one with a bad quote. */
  private boolean afterBadQuote;

  private CsvReader(Header header, Reading.Builder reading) {
    this.header = header;
    this.reading = reading;
  }

  /** Whether text begins with a header that names a title column and another known one. */
  public static boolean hasClearHeader(String text) {
    Header header = Header.find(text);
    return header != null && header.known() > 1;
  }

  /**
   * Reads a whole file.
   *
   * @throws UnreadableFileException if none of its first rows names a title column, or no row
   *     follows
   */
  public static Reading read(DecodedText file) throws UnreadableFileException {
    Header header = Header.find(file.text());
    if (header == null) {
      throw new UnreadableFileException(
          "The file has no BibTeX entries, such as @article{...}, and no CSV header with a Title"
              + " column.");
    }
    CsvReader reader = new CsvReader(header, new Reading.Builder(file.warnings()));
    reader.checkHeader();
    RowScanner rows = new RowScanner(file.text(), header.delimiter);
    for (Row row = rows.next(); row != null; row = rows.next()) {
      reader.take(row);
    }
    Reading reading = reader.reading.build();
    if (reading.drafts().isEmpty() && reading.broken().isEmpty()) {
      throw new UnreadableFileException("The file has no rows below its header.");
    }
    return reading;
  }

  private void checkHeader() {
    if (!header.has(Column.AUTHORS)) {
      reading.warn(header.row.line(), "No column is headed Authors.");
    }
    if (!header.has(Column.KEYWORDS) && !header.has(Column.TERMS)) {
      reading.warn(header.row.line(), "No column is headed Keywords or Tags.");
    }
  }

  private void take(Row row) {
    int width = header.row.cells().size();
    boolean cutShort = row.cells().size() < width;
    if (row.line() < header.row.line()) {
      // A caption is no loss, but a full row may be an article.
      if (row.filledWidth() > 1 && !cutShort) {
        reading.warn(row.line(), "This row is above the header, and is left out.");
      }
    } else if (row.badQuote()) {
      skip(row, "A quoted cell is never closed, or has a quote in it that is not doubled.");
    } else if (row.filledWidth() > width) {
      String message = "The row has %d cells and the header %d. Quote any cell that holds a %s.";
      String delimiter = header.delimiter == '\t' ? "tab" : "\"" + header.delimiter + "\"";
      skip(row, message.formatted(row.filledWidth(), width, delimiter));
    } else if (cutShort && afterBadQuote) {
      skip(row, "This looks like the rest of the broken row above.");
    } else if (!header.isRepeatedBy(row) && !row.isFence()) {
      add(row);
    }
    afterBadQuote =
        row.line() > header.row.line() && (row.badQuote() || (afterBadQuote && cutShort));
  }

  private void add(Row row) {
    try {
      List<String> authors = people(Column.AUTHORS, row);
      reading.add(
          header.first(Column.TITLE, row),
          authors,
          authors.isEmpty() ? people(Column.EDITORS, row) : List.of(),
          keywords(row),
          file(row),
          header.first(Column.KEY, row).strip());
      if (header.isCutShort(row)) {
        reading.warn(row.line(), "The row has fewer cells than the header. The rest are empty.");
      }
    } catch (InvalidArticleException e) {
      skip(row, String.valueOf(e.getMessage()));
    }
  }

  private void skip(Row row, String why) {
    String extent = row.lastLine() > row.line() ? " It runs to line " + row.lastLine() + "." : "";
    reading.skip(row.line(), why + extent);
  }

  private List<String> people(Column column, Row row) {
    return People.of(
        header.first(column, row), header.isZoteros(), guess -> reading.warn(row.line(), guess));
  }

  /** Where a cell has semicolons, its commas belong to the keywords. */
  private List<String> keywords(Row row) {
    List<String> keywords = new ArrayList<>();
    for (String cell : header.all(Column.KEYWORDS, row)) {
      Pattern between =
          Row.LIST_SEPARATOR.matcher(cell.strip()).find() ? Row.LIST_SEPARATOR : COMMA;
      between.splitAsStream(cell).forEach(keywords::add);
    }
    for (String cell : header.all(Column.TERMS, row)) {
      Row.LIST_SEPARATOR.splitAsStream(cell).forEach(keywords::add);
    }
    keywords.removeIf(keyword -> Names.key(keyword).isEmpty());
    return keywords;
  }

  /** Zotero lists every attachment, with an empty place for each that is only a link. */
  private String file(Row row) {
    String cell = header.first(Column.FILE, row);
    for (String path : header.isZoteros() ? cell.split("; |;$", -1) : new String[] {cell}) {
      if (!path.isBlank()) {
        return path.strip();
      }
    }
    return "";
  }
}
