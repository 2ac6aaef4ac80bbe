package io.tandem.stm.internal;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The inside of a transactional sorted map: an AVL tree whose links, heights and values are cells.
 *
 * <p>A search reads only the links on its path, and the empty link at which it ends stands for the
 * absent keys there. So that far-apart updates rarely meet, nothing is written unless it changes,
 * rebalancing stops at the first subtree that keeps its height, and the size is a {@link Tally}.
 * Keys are compared only before the first write, so a comparator that throws leaves no trace.
 */
public final class Tree<K, V> {
  private static final boolean LEFT = true;
  private static final boolean RIGHT = false;

  private final Comparator<? super K> order;
  private final Tally size;
  final Link<K, V> root;

  private static class Part<T extends @Nullable Object> extends Cell<T> {
    Part(T value) {
      super(value);
    }

    @Override
    @Nullable Class<?> entrance() {
      return Root.class;
    }
  }

  /** The place of a subtree, which may be empty. */
  static class Link<K, V> extends Part<@Nullable Node<K, V>> {
    @SuppressWarnings("NullAway") // It does not follow the annotation on a type argument.
    Link() {
      super(null);
    }
  }

  private static final class Root<K, V> extends Link<K, V> {
    private final String label;

    Root(String label) {
      this.label = label;
    }

    @Override
    @Nullable Class<?> entrance() {
      return null;
    }

    @Override
    public String toString() {
      return label;
    }
  }

  /** A node is the cell of its own value. */
  static final class Node<K, V> extends Part<V> {
    final K key;
    final Link<K, V> left = new Link<>();
    final Link<K, V> right = new Link<>();
    final Cell<Integer> height = new Part<>(1);

    Node(K key, V value) {
      super(value);
      this.key = key;
    }

    Link<K, V> link(boolean side) {
      return side == LEFT ? left : right;
    }
  }

  public Tree(String label, Comparator<? super K> order) {
    this.order = order;
    size = new Tally(label);
    root = new Root<>(label);
  }

  // Reading

  public @Nullable V get(Attempt attempt, K key) {
    Node<K, V> node = attempt.read(root);
    while (node != null) {
      int comparison = order.compare(key, node.key);
      if (comparison == 0) {
        return attempt.read(node);
      }
      node = attempt.read(node.link(comparison < 0));
    }
    return null;
  }

  /** The lowest or the highest entry of a range, or null if it has none. */
  public Map.@Nullable Entry<K, V> end(Attempt attempt, Range<K> range, boolean lowest) {
    Node<K, V> best = null;
    for (Node<K, V> node = attempt.read(root); node != null; ) {
      boolean tooFar = lowest ? range.startsAfter(node.key) : range.endsBefore(node.key);
      if (!tooFar) {
        best = node;
      }
      node = attempt.read(node.link(lowest != tooFar));
    }
    return best != null && range.contains(best.key) ? entry(attempt, best) : null;
  }

  public boolean isEmpty(Attempt attempt, Range<K> range) {
    Node<K, V> node = attempt.read(root);
    while (node != null && !range.contains(node.key)) {
      node = attempt.read(node.link(range.endsBefore(node.key)));
    }
    return node == null;
  }

  public long size(Attempt attempt, Range<K> range) {
    return range.isAll() ? size.sum(attempt) : visit(attempt, root, range, node -> {});
  }

  /** Copies a range in ascending order. */
  public List<Map.Entry<K, V>> entries(Attempt attempt, Range<K> range) {
    List<Map.Entry<K, V>> entries = new ArrayList<>();
    visit(attempt, root, range, node -> entries.add(entry(attempt, node)));
    return entries;
  }

  /** Visits a subtree's nodes that are in range, in ascending order, and returns their number. */
  private long visit(
      Attempt attempt, Link<K, V> link, Range<K> range, Consumer<Node<K, V>> visitor) {
    Node<K, V> node = attempt.read(link);
    if (node == null) {
      return 0;
    } else if (range.startsAfter(node.key)) {
      return visit(attempt, node.right, range, visitor);
    } else if (range.endsBefore(node.key)) {
      return visit(attempt, node.left, range, visitor);
    }
    long before = visit(attempt, node.left, range, visitor);
    visitor.accept(node);
    return before + 1 + visit(attempt, node.right, range, visitor);
  }

  private Map.Entry<K, V> entry(Attempt attempt, Node<K, V> node) {
    return Map.entry(node.key, attempt.read(node));
  }

  // Writing

  /** Maps a key to a value, or to nothing, and returns what it was mapped to. */
  public @Nullable V put(Attempt attempt, K key, @Nullable V value) {
    Deque<Link<K, V>> ancestors = new ArrayDeque<>();
    Link<K, V> link = root;
    Node<K, V> node = attempt.read(link);
    for (int comparison; node != null && (comparison = order.compare(key, node.key)) != 0; ) {
      ancestors.push(link);
      link = node.link(comparison < 0);
      node = attempt.read(link);
    }

    V old = node == null ? null : attempt.read(node);
    boolean heightChanged = false;
    if (node != null && value != null) {
      update(attempt, node, value);
    } else if (node != null) {
      heightChanged = unlink(attempt, link);
      size.add(attempt, -1);
    } else if (value != null) {
      if (ancestors.isEmpty()) {
        // A first key that cannot be compared would make every later call fail.
        int unused = order.compare(key, key);
      }
      attempt.write(link, new Node<>(key, value));
      size.add(attempt, 1);
      heightChanged = true;
    }
    while (heightChanged && !ancestors.isEmpty()) {
      heightChanged = rebalance(attempt, ancestors.pop());
    }
    return old;
  }

  public void clear(Attempt attempt) {
    if (attempt.read(root) != null) {
      size.add(attempt, -size.sum(attempt));
      attempt.write(root, null);
    }
  }

  /** Removes the top of a subtree, and returns whether that changed its height. */
  private boolean unlink(Attempt attempt, Link<K, V> link) {
    Node<K, V> node = top(attempt, link);
    Node<K, V> left = attempt.read(node.left);
    Node<K, V> right = attempt.read(node.right);
    if (left == null || right == null) {
      attempt.write(link, left != null ? left : right);
      return true;
    }
    Node<K, V> successor = right;
    while (attempt.read(successor.left) != null) {
      successor = top(attempt, successor.left);
    }
    boolean rightShrank = unlinkLowest(attempt, node.right);
    update(attempt, successor.left, left);
    update(attempt, successor.right, attempt.read(node.right));
    update(attempt, successor.height, attempt.read(node.height));
    attempt.write(link, successor);
    return rightShrank && rebalance(attempt, link);
  }

  private boolean unlinkLowest(Attempt attempt, Link<K, V> link) {
    Link<K, V> lower = top(attempt, link).left;
    return attempt.read(lower) == null
        ? unlink(attempt, link)
        : unlinkLowest(attempt, lower) && rebalance(attempt, link);
  }

  /** Mends a subtree in which one side has changed height, and returns whether its own has. */
  private boolean rebalance(Attempt attempt, Link<K, V> link) {
    Node<K, V> node = top(attempt, link);
    int oldHeight = attempt.read(node.height);
    int lean = height(attempt, node.left) - height(attempt, node.right);
    if (Math.abs(lean) <= 1) {
      measure(attempt, node);
    } else {
      boolean tall = lean > 0 ? LEFT : RIGHT;
      Node<K, V> child = top(attempt, node.link(tall));
      if (height(attempt, child.link(!tall)) > height(attempt, child.link(tall))) {
        lift(attempt, node.link(tall), !tall);
      }
      lift(attempt, link, tall);
    }
    return height(attempt, link) != oldHeight;
  }

  /** Rotates a subtree so that the child on one side becomes its top. */
  private void lift(Attempt attempt, Link<K, V> link, boolean side) {
    Node<K, V> parent = top(attempt, link);
    Node<K, V> child = top(attempt, parent.link(side));
    attempt.write(parent.link(side), attempt.read(child.link(!side)));
    attempt.write(child.link(!side), parent);
    attempt.write(link, child);
    measure(attempt, parent);
    measure(attempt, child);
  }

  private void measure(Attempt attempt, Node<K, V> node) {
    int below = Math.max(height(attempt, node.left), height(attempt, node.right));
    update(attempt, node.height, below + 1);
  }

  private int height(Attempt attempt, Link<K, V> link) {
    Node<K, V> node = attempt.read(link);
    return node == null ? 0 : attempt.read(node.height);
  }

  /** The top of a subtree that is known not to be empty. */
  private Node<K, V> top(Attempt attempt, Link<K, V> link) {
    return Objects.requireNonNull(attempt.read(link));
  }

  /** Identity will do for heights too: boxes of numbers below 128 are shared. */
  private static void update(Attempt attempt, Cell<?> cell, @Nullable Object value) {
    if (attempt.read(cell) != value) {
      attempt.write(cell, value);
    }
  }
}
