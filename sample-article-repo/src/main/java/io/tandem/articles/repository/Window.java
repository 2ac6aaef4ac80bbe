package io.tandem.articles.repository;

import java.util.List;

/** Which part of a result is wanted: {@code limit} articles after the first {@code offset}. */
public record Window(int offset, int limit) {
  public static final int MAX_LIMIT = 1000;
  public static final Window FIRST = new Window(0, 50);

  /** This part of a whole result. */
  public <T> List<T> of(List<T> all) {
    int from = Math.min(offset, all.size());
    return all.subList(from, from + Math.min(limit, all.size() - from));
  }
}
