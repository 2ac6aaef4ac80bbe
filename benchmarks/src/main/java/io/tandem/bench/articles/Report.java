package io.tandem.bench.articles;

import io.tandem.bench.Scores;
import io.tandem.bench.Table;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/** The results as a CSV file, charts and tables. */
final class Report {
  private static final String COLUMNS =
      "read_percent,keys,threads,variant,ops_per_s,aborts,p50_us,p90_us,p99_us,p999_us";
  private static final List<Double> PERCENTILES = List.of(50.0, 90.0, 99.0, 99.9);
  private static final List<Variant> RIVALS =
      List.of(Variant.CEILING, Variant.LOCK, Variant.DATABASE);

  private static final double CEILING_TARGET = 0.9;
  private static final double LOCK_TARGET = 1.5;
  private static final double ABORTS_TARGET = 0.1;

  /** By the share of finds. */
  private static final Map<Integer, Double> DATABASE_TARGETS = Map.of(90, 2.0, 40, 1.0, 10, 0.95);

  private final List<Cell> cells;

  Report(List<Cell> measured) {
    cells =
        measured.stream()
            .sorted(Comparator.comparing(Cell::readPercent).reversed().thenComparing(Cell::keys))
            .toList();
  }

  void write(Path folder) throws IOException {
    List<String> lines = new ArrayList<>(List.of(COLUMNS));
    for (Cell cell : cells) {
      cell.sweep().forEach(point -> lines.add(line(cell, point)));
      Files.writeString(
          folder.resolve("articles-" + cell.readPercent() + "-" + cell.keys() + ".svg"),
          new Chart(cell).svg());
    }
    Files.write(folder.resolve("articles.csv"), lines);
  }

  private static String line(Cell cell, Point point) {
    StringBuilder line = new StringBuilder();
    line.append(cell.readPercent()).append(',').append(cell.keys()).append(',');
    line.append(point.threads()).append(',').append(point.variant());
    line.append(
        String.format(Locale.ROOT, ",%.0f,%.4f", point.rates().median(), point.abortsPerCommit()));
    for (double percentile : PERCENTILES) {
      line.append(String.format(Locale.ROOT, ",%.1f", point.latencyMicros(percentile)));
    }
    return line.toString();
  }

  void print(int turns) {
    rates()
        .print("Operations a second at the best number of threads; median of " + turns + " turns");
    System.out.println();
    ratios().print("Ratios within each of those rounds, and aborts for each commit");
  }

  private Table rates() {
    List<String> headings = new ArrayList<>(List.of("cell"));
    cells.get(0).finals().forEach(point -> headings.add(point.variant().toString()));
    Table table = new Table(headings);
    for (Cell cell : cells) {
      List<String> row = new ArrayList<>(List.of(cell.title()));
      for (Point point : cell.finals()) {
        row.add(String.format(Locale.ROOT, "%,.0f on %d", point.rates().median(), point.threads()));
      }
      table.add(row);
    }
    return table;
  }

  private Table ratios() {
    List<String> headings = new ArrayList<>(List.of("cell", "variant"));
    RIVALS.forEach(rival -> headings.add("to " + rival));
    headings.addAll(List.of("aborts", "most aborts", "targets missed"));
    Table table = new Table(headings);
    for (Variant variant : Variant.values()) {
      for (Cell cell : cells) {
        cell.finalOf(variant)
            .filter(point -> variant.usesTandem())
            .ifPresent(point -> table.add(ratios(cell, point)));
      }
    }
    return table;
  }

  private static List<String> ratios(Cell cell, Point own) {
    List<String> row = new ArrayList<>(List.of(cell.title(), own.variant().toString()));
    List<String> missed = new ArrayList<>();
    for (Variant rival : RIVALS) {
      Optional<Scores> ratio = cell.finalOf(rival).map(other -> own.rates().over(other.rates()));
      row.add(ratio.map(Scores::withRange).orElse(""));
      if (ratio.isPresent() && ratio.get().median() < target(rival, cell)) {
        missed.add(rival.toString());
      }
    }
    Point worst =
        cell.sweepOf(own.variant()).stream()
            .max(Comparator.comparingDouble(Point::abortsPerCommit))
            .orElseThrow();
    if (Math.max(own.abortsPerCommit(), worst.abortsPerCommit()) >= ABORTS_TARGET) {
      missed.add("aborts");
    }
    row.add(String.format(Locale.ROOT, "%.3f", own.abortsPerCommit()));
    row.add(String.format(Locale.ROOT, "%.3f on %d", worst.abortsPerCommit(), worst.threads()));
    row.add(String.join(", ", missed));
    return row;
  }

  private static double target(Variant rival, Cell cell) {
    return switch (rival) {
      case CEILING -> CEILING_TARGET;
      case LOCK -> LOCK_TARGET;
      default -> DATABASE_TARGETS.getOrDefault(cell.readPercent(), 0.0);
    };
  }
}
