package io.tandem.articles.importing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.tandem.articles.article.Draft;
import io.tandem.articles.article.Names;
import java.nio.file.Files;
import java.nio.file.Path;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Files that reference managers wrote, against their known counts and Better BibTeX's reading. */
class RealBibliographiesTest {
  private static final Path FOLDER = Path.of("../../shared/data/bib");

  /** Their author fields are malformed, so no reading of them is the right one. */
  private static final Set<String> MALFORMED = Set.of("Bogadottir2012", "miller85");

  private record Values(String title, List<String> authors, Set<String> keywords) {}

  @BeforeEach
  void needsTheFiles() {
    assumeTrue(Files.isDirectory(FOLDER), "The public bibliographies are not beside the project");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "ieee.bib",
        "scopus.bib",
        "mendeley.bib",
        "handkept-dblp.bib",
        "jabref-complex.bib",
        "jabref5-groups.bib",
        "ieee.csv",
        "zotero-first300.csv"
      })
  void everyEntryIsRead(String name) throws Exception {
    String row =
        Files.readAllLines(FOLDER.resolve("SOURCES.tsv")).stream()
            .filter(line -> line.startsWith(name + "\t"))
            .findFirst()
            .orElseThrow();

    int taggedWithOnlyEditors = name.equals("jabref5-groups.bib") ? 1 : 0;

    Reading reading = read(name);

    assertThat(reading.broken()).isEmpty();
    assertThat(reading.drafts()).hasSize(Integer.parseInt(row.split("\t", -1)[4]));
    assertThat(reading.drafts())
        .filteredOn(draft -> !draft.keywords().equals(List.of(Reading.UNTAGGED)))
        .filteredOn(draft -> !draft.authors().equals(List.of(Reading.UNKNOWN)))
        .hasSize(Integer.parseInt(row.split("\t", -1)[5]) + taggedWithOnlyEditors);
  }

  @ParameterizedTest
  @ValueSource(strings = {"mendeley", "handkept-dblp", "jabref5-groups"})
  void valuesMatchBetterBibtex(String name) throws Exception {
    ObjectMapper json = new ObjectMapper();
    List<Values> expected = new ArrayList<>();
    for (String line : Files.readAllLines(FOLDER.resolve("expected/" + name + ".jsonl"))) {
      JsonNode item = json.readTree(line);
      if (!MALFORMED.contains(item.path("citationKey").asText())) {
        expected.add(values(item));
      }
    }

    List<Values> actual =
        read(name + ".bib").drafts().stream()
            .filter(draft -> !MALFORMED.contains(String.valueOf(draft.citationKey())))
            .map(RealBibliographiesTest::values)
            .toList();

    assertThat(actual).containsExactlyInAnyOrderElementsOf(expected);
  }

  private static Values values(Draft draft) {
    return new Values(
        Names.key(draft.title()),
        draft.authors().stream().map(RealBibliographiesTest::withoutJunior).toList(),
        keys(draft.keywords().stream()));
  }

  /** Better BibTeX changes the case of titles, and marks italics and small capitals with HTML. */
  private static Values values(JsonNode item) {
    List<String> people =
        Stream.of(people(item, "author"), people(item, "editor"))
            .filter(names -> !names.isEmpty())
            .findFirst()
            .orElse(List.of(Reading.UNKNOWN));
    List<String> tags = item.path("tags").findValuesAsText("tag");
    return new Values(
        Names.key(item.path("title").asText().replaceAll("</?(i|span)\\b[^>]*>", "")),
        people,
        tags.isEmpty() ? Set.of(Reading.UNTAGGED) : keys(tags.stream()));
  }

  private static List<String> people(JsonNode item, String role) {
    return item.path("creators")
        .valueStream()
        .filter(person -> person.path("creatorType").asText().equals(role))
        .map(
            p ->
                p.path("name")
                    .asText(p.path("firstName").asText() + " " + p.path("lastName").asText()))
        .map(name -> withoutJunior(Normalizer.normalize(name, Normalizer.Form.NFC)))
        .toList();
  }

  /** Better BibTeX takes the "Jr." of "First Last, Jr." for a first name. */
  private static String withoutJunior(String name) {
    return name.replaceAll("^Jr\\.? | Jr\\.?$", "").strip();
  }

  private static Set<String> keys(Stream<String> keywords) {
    return keywords.map(Names::key).collect(Collectors.toSet());
  }

  private static Reading read(String name) throws Exception {
    return Bibliography.read(Files.readAllBytes(FOLDER.resolve(name)), null);
  }
}
