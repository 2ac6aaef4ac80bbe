package io.tandem.spring.internal.cache;

import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.hibernate.Hibernate;
import org.hibernate.proxy.HibernateProxy;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.BeanUtils;
import org.springframework.util.ReflectionUtils;

/** Finds the objects that a value leads to, and makes Hibernate load none. */
final class ObjectGraph {
  private final Set<Object> seen = Collections.newSetFromMap(new IdentityHashMap<>());
  private final Deque<Object> unvisited = new ArrayDeque<>();

  private ObjectGraph() {}

  /**
   * All but strings, numbers and the like. Empty if there are more than {@code most}, or if a
   * collection cannot be read, as when another thread is changing it.
   */
  static Optional<Set<Object>> of(@Nullable Object root, int most) {
    ObjectGraph graph = new ObjectGraph();
    graph.add(root);
    while (!graph.unvisited.isEmpty()) {
      if (graph.seen.size() > most) {
        return Optional.empty();
      }
      try {
        graph.addPartsOf(graph.unvisited.pop());
      } catch (RuntimeException cannotTell) {
        return Optional.empty();
      }
    }
    return Optional.of(graph.seen);
  }

  private void add(@Nullable Object value) {
    if (value != null && !BeanUtils.isSimpleValueType(value.getClass()) && seen.add(value)) {
      unvisited.push(value);
    }
  }

  private void addPartsOf(Object value) {
    // Iterating over a transactional collection would count as reading it.
    if (!Hibernate.isInitialized(value)
        || value.getClass().getName().startsWith("io.tandem.stm.")) {
      return;
    }
    if (value instanceof HibernateProxy) {
      add(Hibernate.unproxy(value));
    } else if (value instanceof Object[] array) {
      Arrays.stream(array).forEach(this::add);
    } else if (value instanceof Optional<?> optional) {
      optional.ifPresent(this::add);
    } else if (value instanceof Collection<?> collection) {
      collection.forEach(this::add);
    } else if (value instanceof Map<?, ?> map) {
      map.keySet().forEach(this::add);
      map.values().forEach(this::add);
    } else if (!value.getClass().getName().startsWith("org.hibernate.")) {
      ReflectionUtils.doWithFields(value.getClass(), field -> addValueOf(field, value));
    }
  }

  /** The JDK's own fields are closed to this, and so are those of any other sealed-off module. */
  private void addValueOf(Field field, Object owner) throws IllegalAccessException {
    if (!Modifier.isStatic(field.getModifiers()) && field.trySetAccessible()) {
      add(field.get(owner));
    }
  }
}
