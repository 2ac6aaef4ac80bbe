package io.tandem.articles.importing;

import io.tandem.articles.bibtex.BibtexReader;
import io.tandem.articles.csv.CsvReader;
import java.nio.charset.Charset;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads a file as BibTeX or as CSV. Its text decides which, since names and types often lie. */
public final class Bibliography {
  private static final Pattern ENTRY = Pattern.compile("@[ \t]*+[\\w-]++\\s*+[{(]");

  private Bibliography() {}

  /**
   * Reads a whole file, in the given encoding or else in the one that it appears to have.
   *
   * @throws UnreadableFileException if it cannot be decoded, or is in neither format
   */
  public static Reading read(byte[] file, @Nullable Charset encoding)
      throws UnreadableFileException {
    if (file.length > 4 && file[0] == 'P' && file[1] == 'K' && file[2] == 3 && file[3] == 4) {
      throw new UnreadableFileException(
          "The file is a workbook or a ZIP archive. Save it as CSV, or unpack it.");
    }
    DecodedText decoded = DecodedText.of(file, encoding);
    // A cell may quote an entry, but only below the header.
    Matcher entry = ENTRY.matcher(decoded.text());
    boolean bibtex =
        entry.find() && !CsvReader.hasClearHeader(decoded.text().substring(0, entry.start()));
    return bibtex ? BibtexReader.read(decoded) : CsvReader.read(decoded);
  }
}
