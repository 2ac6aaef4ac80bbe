package io.tandem.stm.internal.collection;

import io.tandem.stm.internal.engine.Cell;
import io.tandem.stm.internal.engine.MemoryAttempt;
import io.tandem.stm.internal.engine.StripedSum;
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
 * rebalancing stops at the first subtree that keeps its height, and the size is a {@link
 * StripedSum}. Keys are compared only before the first write, so a comparator that throws leaves no
 * trace.
 */
public final class CellTree<K, V> {
  private static final boolean LEFT = true;
  private static final boolean RIGHT = false;

  private final Comparator<? super K> order;
  private final StripedSum size;
  final TreeLink<K, V> root;

  private static class TreePart<T extends @Nullable Object> extends Cell<T> {
    TreePart(T value) {
      super(value);
    }

    @Override
    protected @Nullable Class<?> entrance() {
      return Root.class;
    }
  }

  /** The place of a subtree, which may be empty. */
  static class TreeLink<K, V> extends TreePart<@Nullable TreeNode<K, V>> {
    @SuppressWarnings("NullAway") // It does not follow the annotation on a type argument.
    TreeLink() {
      super(null);
    }
  }

  private static final class Root<K, V> extends TreeLink<K, V> {
    private final String label;

    Root(String label) {
      this.label = label;
    }

    @Override
    protected @Nullable Class<?> entrance() {
      return null;
    }

    @Override
    public String toString() {
      return label;
    }
  }

  /** A node is the cell of its own value. */
  static final class TreeNode<K, V> extends TreePart<V> {
    final K key;
    final TreeLink<K, V> left = new TreeLink<>();
    final TreeLink<K, V> right = new TreeLink<>();
    final Cell<Integer> height = new TreePart<>(1);

    TreeNode(K key, V value) {
      super(value);
      this.key = key;
    }

    TreeLink<K, V> link(boolean side) {
      return side == LEFT ? left : right;
    }
  }

  public CellTree(String label, Comparator<? super K> order) {
    this.order = order;
    size = new StripedSum(label);
    root = new Root<>(label);
  }

  // Reading

  public @Nullable V get(MemoryAttempt attempt, K key) {
    TreeNode<K, V> node = attempt.read(root);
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
  public Map.@Nullable Entry<K, V> end(MemoryAttempt attempt, KeyRange<K> range, boolean lowest) {
    TreeNode<K, V> best = null;
    for (TreeNode<K, V> node = attempt.read(root); node != null; ) {
      boolean tooFar = lowest ? range.startsAfter(node.key) : range.endsBefore(node.key);
      if (!tooFar) {
        best = node;
      }
      node = attempt.read(node.link(lowest != tooFar));
    }
    return best != null && range.contains(best.key) ? entry(attempt, best) : null;
  }

  public boolean isEmpty(MemoryAttempt attempt, KeyRange<K> range) {
    TreeNode<K, V> node = attempt.read(root);
    while (node != null && !range.contains(node.key)) {
      node = attempt.read(node.link(range.endsBefore(node.key)));
    }
    return node == null;
  }

  public long size(MemoryAttempt attempt, KeyRange<K> range) {
    return range.isAll() ? size.sum(attempt) : visit(attempt, root, range, node -> {});
  }

  /** Copies a range in ascending order. */
  public List<Map.Entry<K, V>> entries(MemoryAttempt attempt, KeyRange<K> range) {
    List<Map.Entry<K, V>> entries = new ArrayList<>();
    visit(attempt, root, range, node -> entries.add(entry(attempt, node)));
    return entries;
  }

  /** Visits a subtree's nodes that are in range, in ascending order, and returns their number. */
  private long visit(
      MemoryAttempt attempt,
      TreeLink<K, V> link,
      KeyRange<K> range,
      Consumer<TreeNode<K, V>> visitor) {
    TreeNode<K, V> node = attempt.read(link);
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

  private Map.Entry<K, V> entry(MemoryAttempt attempt, TreeNode<K, V> node) {
    return Map.entry(node.key, attempt.read(node));
  }

  // Writing

  /** Maps a key to a value, or to nothing, and returns what it was mapped to. */
  public @Nullable V put(MemoryAttempt attempt, K key, @Nullable V value) {
    Deque<TreeLink<K, V>> ancestors = new ArrayDeque<>();
    TreeLink<K, V> link = root;
    TreeNode<K, V> node = attempt.read(link);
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
      attempt.write(link, new TreeNode<>(key, value));
      size.add(attempt, 1);
      heightChanged = true;
    }
    while (heightChanged && !ancestors.isEmpty()) {
      heightChanged = rebalance(attempt, ancestors.pop());
    }
    return old;
  }

  public void clear(MemoryAttempt attempt) {
    if (attempt.read(root) != null) {
      size.add(attempt, -size.sum(attempt));
      attempt.write(root, null);
    }
  }

  /** Removes the top of a subtree, and returns whether that changed its height. */
  private boolean unlink(MemoryAttempt attempt, TreeLink<K, V> link) {
    TreeNode<K, V> node = top(attempt, link);
    TreeNode<K, V> left = attempt.read(node.left);
    TreeNode<K, V> right = attempt.read(node.right);
    if (left == null || right == null) {
      attempt.write(link, left != null ? left : right);
      return true;
    }
    TreeNode<K, V> successor = right;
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

  private boolean unlinkLowest(MemoryAttempt attempt, TreeLink<K, V> link) {
    TreeLink<K, V> lower = top(attempt, link).left;
    return attempt.read(lower) == null
        ? unlink(attempt, link)
        : unlinkLowest(attempt, lower) && rebalance(attempt, link);
  }

  /** Mends a subtree in which one side has changed height, and returns whether its own has. */
  private boolean rebalance(MemoryAttempt attempt, TreeLink<K, V> link) {
    TreeNode<K, V> node = top(attempt, link);
    int oldHeight = attempt.read(node.height);
    int lean = height(attempt, node.left) - height(attempt, node.right);
    if (Math.abs(lean) <= 1) {
      measure(attempt, node);
    } else {
      boolean tall = lean > 0 ? LEFT : RIGHT;
      TreeNode<K, V> child = top(attempt, node.link(tall));
      if (height(attempt, child.link(!tall)) > height(attempt, child.link(tall))) {
        lift(attempt, node.link(tall), !tall);
      }
      lift(attempt, link, tall);
    }
    return height(attempt, link) != oldHeight;
  }

  /** Rotates a subtree so that the child on one side becomes its top. */
  private void lift(MemoryAttempt attempt, TreeLink<K, V> link, boolean side) {
    TreeNode<K, V> parent = top(attempt, link);
    TreeNode<K, V> child = top(attempt, parent.link(side));
    attempt.write(parent.link(side), attempt.read(child.link(!side)));
    attempt.write(child.link(!side), parent);
    attempt.write(link, child);
    measure(attempt, parent);
    measure(attempt, child);
  }

  private void measure(MemoryAttempt attempt, TreeNode<K, V> node) {
    int below = Math.max(height(attempt, node.left), height(attempt, node.right));
    update(attempt, node.height, below + 1);
  }

  private int height(MemoryAttempt attempt, TreeLink<K, V> link) {
    TreeNode<K, V> node = attempt.read(link);
    return node == null ? 0 : attempt.read(node.height);
  }

  /** The top of a subtree that is known not to be empty. */
  private TreeNode<K, V> top(MemoryAttempt attempt, TreeLink<K, V> link) {
    return Objects.requireNonNull(attempt.read(link));
  }

  /** Identity will do for heights too: boxes of numbers below 128 are shared. */
  private static void update(MemoryAttempt attempt, Cell<?> cell, @Nullable Object value) {
    if (attempt.read(cell) != value) {
      attempt.write(cell, value);
    }
  }
}
