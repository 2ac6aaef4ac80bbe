package io.tandem.consistency.internal.litmus;

import io.tandem.consistency.History;
import io.tandem.consistency.Model;
import io.tandem.consistency.Verdict;
import io.tandem.consistency.internal.engine.Algorithm;
import io.tandem.consistency.internal.graph.Deadline;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.stream.Stream;

/** One program's outcomes on every engine, beside what the checker says the models allow. */
public final class Litmus {
  private final String title;
  private final Program program;
  private final List<Outcome> asked;
  private final List<Outcome> columns = new ArrayList<>();
  private final List<Row> rows = new ArrayList<>();

  /**
   * A model or an engine.
   *
   * @param faulty whether it is meant to be right and is not
   */
  record Row(String name, Set<Outcome> outcomes, List<String> findings, boolean faulty) {}

  private Litmus(String title, Program program, List<Outcome> asked) {
    this.title = title;
    this.program = program;
    this.asked = asked;
  }

  /** Explores a program. The outcomes asked about are shown even if no engine reaches them. */
  public static Litmus explore(String title, Program program, List<Outcome> asked) {
    Litmus litmus = new Litmus(title, program, asked);
    Exploration tandem = TandemExplorer.explore(program);
    Map<Algorithm, Exploration> engines = new EnumMap<>(Algorithm.class);
    for (Algorithm algorithm : Algorithm.values()) {
      engines.put(algorithm, Explorer.explore(program, algorithm, Set.of()));
    }
    Stream.concat(
            asked.stream(),
            Stream.concat(Stream.of(tandem), engines.values().stream())
                .flatMap(exploration -> exploration.outcomes().stream()))
        .distinct()
        .sorted(Comparator.comparing(Outcome::toString))
        .forEach(litmus.columns::add);
    litmus.addModel(Model.STRONG_SESSION_SERIALIZABLE);
    litmus.addModel(litmus.snapshotModel());
    litmus.addEngine("tandem", tandem, Model.VIRTUAL_TIME_OPACITY, false, true);
    engines.forEach(litmus::addEngine);
    return litmus;
  }

  private Model snapshotModel() {
    return program.hasPlainAccesses()
        ? Model.ROBUST_SNAPSHOT_ISOLATION
        : Model.STRONG_SESSION_SNAPSHOT_ISOLATION;
  }

  private void addModel(Model model) {
    rows.add(new Row(model.toString(), Set.copyOf(allowedBy(model)), List.of(), false));
  }

  private void addEngine(Algorithm algorithm, Exploration exploration) {
    Model promise = algorithm.promise();
    // Snapshot isolation promises nothing beside plain accesses, so those are held to RSI.
    boolean outOfScope =
        program.hasPlainAccesses() && promise == Model.STRONG_SESSION_SNAPSHOT_ISOLATION;
    Model measure = algorithm.aimsAtEveryOutcome() ? snapshotModel() : Model.VIRTUAL_WORLD;
    addEngine(
        algorithm.toString(),
        exploration,
        measure,
        algorithm.aimsAtEveryOutcome() && !program.hasPlainAccesses(),
        Algorithm.references().contains(algorithm) && !outOfScope);
  }

  private void addEngine(
      String name, Exploration exploration, Model measure, boolean wantsAll, boolean mustBeRight) {
    List<String> findings = new ArrayList<>();
    exploration.runs().stream()
        .filter(run -> !holds(run, measure))
        .min(Comparator.comparing((Run run) -> !run.committed()).thenComparing(Run::history))
        .ifPresent(
            run ->
                findings.add(
                    (measure == Model.ROBUST_SNAPSHOT_ISOLATION ? "not robust" : "unsound")
                        + ": allows "
                        + run.outcome()));
    Set<Outcome> outcomes = exploration.outcomes();
    if (wantsAll) {
      allowedBy(measure).stream()
          .filter(outcome -> !outcomes.contains(outcome))
          .forEach(outcome -> findings.add("incomplete: misses " + outcome));
    }
    if (exploration.canDeadlock()) {
      findings.add("can deadlock");
    }
    rows.add(new Row(name, outcomes, findings, mustBeRight && !findings.isEmpty()));
  }

  private List<Outcome> allowedBy(Model model) {
    return columns.stream()
        .filter(outcome -> holds(Scripted.run(program, outcome), model))
        .toList();
  }

  static boolean holds(Run run, Model model) {
    Verdict verdict = History.parse(run.history()).check(model);
    if (verdict instanceof Verdict.Undecided undecided) {
      throw new Deadline.GaveUp(undecided.reason());
    }
    return verdict instanceof Verdict.Holds;
  }

  List<Row> rows() {
    return rows;
  }

  /** Whether Tandem or a reference engine fell short. The flawed candidates are expected to. */
  public boolean foundFault() {
    return rows.stream().anyMatch(Row::faulty);
  }

  @Override
  public String toString() {
    List<String> headings =
        columns.stream().map(outcome -> outcome + (asked.contains(outcome) ? " *" : "")).toList();
    StringJoiner table = new StringJoiner("\n");
    table.add(title + ": " + program.text()).add(line("", headings, headings, ""));
    for (Row row : rows) {
      List<String> cells =
          columns.stream().map(o -> row.outcomes.contains(o) ? "yes" : "-").toList();
      table.add(line(row.name, cells, headings, String.join("; ", row.findings)));
    }
    return table.toString();
  }

  private static String line(String name, List<String> cells, List<String> headings, String note) {
    StringBuilder line = new StringBuilder("  %-35s".formatted(name));
    for (int i = 0; i < cells.size(); i++) {
      line.append(cells.get(i))
          .append(" ".repeat(headings.get(i).length() + 3 - cells.get(i).length()));
    }
    return line.append(note).toString().stripTrailing();
  }
}
