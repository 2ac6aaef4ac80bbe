package io.tandem.articles.repository;

import io.tandem.articles.article.Article;
import io.tandem.stm.TxMap;
import io.tandem.stm.TxSet;
import java.util.Map;
import java.util.Set;

/**
 * The ids of the articles under each author, or under each keyword. Use it inside an atomic block.
 *
 * <p>The values are transactional sets, so writers that add different articles under one popular
 * name do not conflict. A set stays once it is empty, since asking would bring the conflict back.
 */
final class NameIndex {
  private final Facet facet;
  private final TxMap<String, Set<Long>> idsByKey = new TxMap<>();

  NameIndex(Facet facet) {
    this.facet = facet;
  }

  void add(Article article) {
    facet.names(article).forEach(name -> add(facet.key(name), article.id()));
  }

  void add(String key, long id) {
    Set<Long> ids = idsByKey.get(key);
    if (ids == null) {
      ids = new TxSet<>();
      idsByKey.put(key, ids);
    }
    ids.add(id);
  }

  void remove(Article article) {
    for (String name : facet.names(article)) {
      Set<Long> ids = idsByKey.get(facet.key(name));
      if (ids != null) {
        ids.remove(article.id());
      }
    }
  }

  Set<Long> ids(String name) {
    Set<Long> ids = idsByKey.get(facet.key(name));
    return ids == null ? Set.of() : ids;
  }

  Map<String, Set<Long>> byKey() {
    return idsByKey;
  }
}
