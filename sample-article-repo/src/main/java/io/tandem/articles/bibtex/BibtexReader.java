package io.tandem.articles.bibtex;

import io.tandem.articles.article.InvalidArticleException;
import io.tandem.articles.article.Names;
import io.tandem.articles.importing.DecodedText;
import io.tandem.articles.importing.Reading;
import io.tandem.articles.importing.UnreadableFileException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Turns a BibTeX file into drafts. Every entry gives either a draft or a remark. */
public final class BibtexReader {
  private static final List<String> KEYWORD_FIELDS =
      List.of("keywords", "keyword", "author_keywords", "keywords-plus", "mendeley-tags");
  private static final List<String> INHERITED = List.of("title", "author", "editor");
  private static final Pattern AND = Pattern.compile("(?i)(?<![^\\s}])and(?![^\\s{])");
  private static final Pattern COMMA = Pattern.compile(",");
  private static final Pattern SEMICOLON = Pattern.compile(";");

  /** JabRef, Mendeley and Zotero write "description:path:type", with ";" before any more files. */
  private static final Pattern LINKED_FILE =
      Pattern.compile("[^:;]*+:((?:[A-Za-z]:[\\\\/])?(?:\\\\.|[^:;\\\\])++):[^:;]*+(?:[:;].*)?");

  private final Map<String, Entry> byKey = new HashMap<>();
  private final Reading.Builder reading;

  private BibtexReader(List<Entry> entries, Reading.Builder reading) {
    this.reading = reading;
    entries.forEach(entry -> byKey.putIfAbsent(entry.key().toLowerCase(Locale.ROOT), entry));
  }

  /**
   * Reads a whole file.
   *
   * @throws UnreadableFileException if it has nothing like an entry in it
   */
  public static Reading read(DecodedText file) throws UnreadableFileException {
    EntryScanner.Result scan = EntryScanner.scan(file.text());
    if (scan.entries().isEmpty() && scan.broken().isEmpty()) {
      throw new UnreadableFileException("The file has no BibTeX entries, such as @article{...}.");
    }
    Reading.Builder reading = new Reading.Builder(file.warnings());
    scan.broken().forEach(remark -> reading.skip(remark.line(), remark.message()));
    scan.entries().forEach(new BibtexReader(scan.entries(), reading)::add);
    return reading.build();
  }

  private void add(Entry entry) {
    try {
      List<String> authors = people(entry, "author");
      List<String> keywords = keywords(entry);
      reading.add(
          title(entry),
          authors,
          authors.isEmpty() ? people(entry, "editor") : List.of(),
          keywords,
          file(entry),
          entry.key());
    } catch (InvalidArticleException e) {
      reading.skip(entry.line(), String.valueOf(e.getMessage()));
    }
  }

  private String title(Entry entry) {
    String title = value(entry, "title");
    String latex = title.isBlank() ? value(entry, "booktitle") : title;
    return Latex.toText(
        latex.replace("---", "—").replace("--", "–").replace("``", "“").replace("''", "”"));
  }

  private List<String> people(Entry entry, String field) {
    return Braces.split(value(entry, field), AND).stream()
        .map(name -> Braces.split(name, COMMA).stream().map(Latex::toText).toList())
        .map(Names::firstLast)
        .filter(name -> !name.equals("others") && !Names.authorKey(name).isEmpty())
        .toList();
  }

  /** Where a field has semicolons, its commas belong to the keywords. */
  private List<String> keywords(Entry entry) {
    List<String> keywords = new ArrayList<>();
    for (String field : KEYWORD_FIELDS) {
      String value = value(entry, field);
      List<String> parts = Braces.split(value, SEMICOLON);
      keywords.addAll(parts.size() > 1 ? parts : Braces.split(value, COMMA));
    }
    return keywords.stream().map(Latex::toText).filter(k -> !Names.key(k).isEmpty()).toList();
  }

  private String file(Entry entry) {
    String value = value(entry, "file").strip();
    Matcher linked = LINKED_FILE.matcher(value.replace("$\\backslash$", "\\"));
    return linked.matches() ? linked.group(1).replaceAll("\\\\([\\\\:;_])", "$1") : value;
  }

  private String value(Entry entry, String field) {
    Entry source =
        entry.field(field).isBlank() && INHERITED.contains(field) ? parent(entry) : entry;
    String macro = source.undefinedMacros().get(field);
    if (macro != null) {
      String message = "No @string defines %s, so the %s field has that name in its place.";
      reading.warn(entry.line(), message.formatted(macro, field));
    }
    return source.field(field);
  }

  /** The entry that this one's crossref names, or else this one. */
  private Entry parent(Entry entry) {
    String key = entry.field("crossref").strip().toLowerCase(Locale.ROOT);
    return key.isEmpty() ? entry : byKey.getOrDefault(key, entry);
  }
}
