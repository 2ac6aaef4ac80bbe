package io.tandem.articles.repository;

/** Which part of a result is wanted: {@code limit} articles after the first {@code offset}. */
public record Window(int offset, int limit) {
  public static final int MAX_LIMIT = 1000;
  public static final Window FIRST = new Window(0, 50);
}
