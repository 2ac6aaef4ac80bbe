package io.tandem.bench.articles;

import com.google.errorprone.annotations.FormatMethod;
import java.util.List;
import java.util.Locale;
import java.util.StringJoiner;

/** One cell's throughput against the number of threads, as SVG. */
final class Chart {
  private static final int WIDTH = 560;
  private static final int HEIGHT = 380;
  private static final int LEFT = 84;
  private static final int RIGHT = WIDTH - 24;
  private static final int TOP = 44;
  private static final int BOTTOM = HEIGHT - 96;
  private static final int MOST_GRID_LINES = 7;
  private static final int LEGEND_COLUMNS = 3;

  private final Cell cell;
  private final List<Integer> threads;
  private final long gridStep;
  private final long top;
  private final StringBuilder svg = new StringBuilder();

  Chart(Cell cell) {
    this.cell = cell;
    threads = cell.sweep().stream().map(Point::threads).distinct().toList();
    double highest =
        cell.sweep().stream().mapToDouble(point -> point.rates().median()).max().orElseThrow();
    gridStep = gridStep(highest);
    top = gridStep * ((long) (highest / gridStep) + 1);
  }

  /** One, two or five times a power of ten. */
  private static long gridStep(double highest) {
    for (long power = 1; ; power *= 10) {
      for (long step : List.of(power, 2 * power, 5 * power)) {
        if (highest < step * MOST_GRID_LINES) {
          return step;
        }
      }
    }
  }

  String svg() {
    add(
        "<svg xmlns='http://www.w3.org/2000/svg' width='%1$d' height='%2$d' viewBox='0 0 %1$d %2$d'"
            + " font-family='sans-serif' font-size='12' fill='#222' role='img'>",
        WIDTH, HEIGHT);
    add("<title>Operations a second by number of threads: %s</title>", cell.title());
    add("<rect width='%d' height='%d' fill='white'/>", WIDTH, HEIGHT);
    add("<text x='%d' y='26' font-size='15' font-weight='bold'>%s</text>", LEFT, cell.title());
    drawAxes();
    List<Variant> variants = cell.sweep().stream().map(Point::variant).distinct().toList();
    // Backwards, so that the first is on top.
    for (int place = variants.size() - 1; place >= 0; place--) {
      drawVariant(variants.get(place), place);
    }
    add("</svg>");
    return svg.toString();
  }

  private void drawAxes() {
    for (long rate = 0; rate <= top; rate += gridStep) {
      double y = y((double) rate);
      add("<path d='M%d %.1fH%d' stroke='%s'/>", LEFT, y, RIGHT, rate == 0 ? "#222" : "#ddd");
      add("<text x='%d' y='%.1f' text-anchor='end'>%,d</text>", LEFT - 6, y + 4, rate);
    }
    for (int count : threads) {
      add("<text x='%.1f' y='%d' text-anchor='middle'>%d</text>", x(count), BOTTOM + 17, count);
    }
    add("<text x='%d' y='%d' text-anchor='middle'>threads</text>", (LEFT + RIGHT) / 2, BOTTOM + 35);
    add(
        "<text transform='translate(15 %d) rotate(-90)' text-anchor='middle'>%s</text>",
        (TOP + BOTTOM) / 2, "operations a second");
  }

  private void drawVariant(Variant variant, int place) {
    String colour = colour(variant);
    StringJoiner line = new StringJoiner("L", "M", "");
    for (Point point : cell.sweepOf(variant)) {
      double x = x(point.threads());
      double y = y(point.rates().median());
      line.add(String.format(Locale.ROOT, "%.1f %.1f", x, y));
      add("<circle cx='%.1f' cy='%.1f' r='3' fill='%s'/>", x, y, colour);
    }
    int legendX = LEFT + place % LEGEND_COLUMNS * (RIGHT - LEFT) / LEGEND_COLUMNS;
    int legendY = BOTTOM + 58 + place / LEGEND_COLUMNS * 20;
    add(
        "<path d='%sM%d %dh28' fill='none' stroke='%s' stroke-width='%d' stroke-dasharray='%s'/>",
        line, legendX, legendY, colour, variant == Variant.TANDEM ? 3 : 2, dashes(variant));
    add("<text x='%d' y='%d'>%s</text>", legendX + 34, legendY + 4, variant);
  }

  /** From Okabe and Ito's palette, which colour-blind readers can tell apart. */
  private static String colour(Variant variant) {
    return switch (variant) {
      case TANDEM -> "#0072b2";
      case TANDEM_FOR_SHARE -> "#56b4e9";
      case TANDEM_TWO_PHASE -> "#009e73";
      case LOCK -> "#cc79a7";
      case DATABASE -> "#d55e00";
      case CEILING -> "#000000";
    };
  }

  private static String dashes(Variant variant) {
    return variant.usesTandem() ? "none" : variant == Variant.CEILING ? "2 3" : "7 4";
  }

  /** The numbers of threads are evenly spaced, whatever they are. */
  private double x(int count) {
    return LEFT + (RIGHT - LEFT) * (threads.indexOf(count) + 0.5) / threads.size();
  }

  private double y(double rate) {
    return BOTTOM - (BOTTOM - TOP) * rate / top;
  }

  @FormatMethod
  private void add(String element, Object... values) {
    svg.append(String.format(Locale.ROOT, element, values)).append('\n');
  }
}
