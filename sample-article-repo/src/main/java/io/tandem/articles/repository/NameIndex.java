package io.tandem.articles.repository;

import io.tandem.articles.article.Article;
import io.tandem.stm.TxMap;
import io.tandem.stm.TxSet;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * The ids of the articles under each author, or under each keyword. Use it inside an atomic block.
 *
 * <p>A name's ids begin as an immutable list, which is small and quick to build, and most names
 * never need more. The next write turns that into a transactional set, so that from then on writers
 * that add different articles under one popular name do not conflict. A set stays once it is empty,
 * since asking would bring the conflict back.
 */
final class NameIndex {
  private final Facet facet;
  private final TxMap<String, Collection<Long>> idsByKey = new TxMap<>();

  NameIndex(Facet facet) {
    this.facet = facet;
  }

  void load(List<Article> articles) {
    Map<String, List<Long>> loaded = new HashMap<>();
    for (Article article : articles) {
      Long id = article.id();
      facet.keys(article).forEach(k -> loaded.computeIfAbsent(k, x -> new ArrayList<>(2)).add(id));
    }
    replace(loaded);
  }

  void replace(Map<String, List<Long>> loaded) {
    idsByKey.clear();
    loaded.forEach((key, ids) -> idsByKey.put(key, List.copyOf(ids)));
  }

  void add(Article article) {
    facet.keys(article).forEach(key -> add(key, article.id()));
  }

  void add(String key, Long id) {
    if (hasKey(key)) {
      writable(key).add(id);
    } else {
      idsByKey.put(key, List.of(id));
    }
  }

  void remove(Article article) {
    facet.keys(article).forEach(key -> remove(key, article.id()));
  }

  void remove(String key, Long id) {
    writable(key).remove(id);
  }

  private Collection<Long> writable(String key) {
    Collection<Long> ids = idsByKey.getOrDefault(key, List.of());
    if (ids instanceof TxSet<Long>) {
      return ids;
    }
    TxSet<Long> set = new TxSet<>();
    set.addAll(ids);
    idsByKey.put(key, set);
    return set;
  }

  /** Returns a copy, in ascending order. */
  List<Long> ids(String name) {
    List<Long> ids = new ArrayList<>(idsByKey.getOrDefault(facet.key(name), List.of()));
    ids.sort(null);
    return ids;
  }

  boolean hasKey(String key) {
    return idsByKey.containsKey(key);
  }

  Map<String, Collection<Long>> byKey() {
    return idsByKey;
  }
}
