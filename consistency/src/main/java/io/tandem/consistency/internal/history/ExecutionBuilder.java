package io.tandem.consistency.internal.history;

import io.tandem.consistency.InvalidHistoryException;
import io.tandem.consistency.internal.history.Operation.Read;
import io.tandem.consistency.internal.history.Transaction.Status;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Collects the transactions of one {@link Execution}. */
public final class ExecutionBuilder {
  private final Execution.Source source;
  private final Map<Object, Item> itemsByKey = new HashMap<>();
  private final List<Item> items = new ArrayList<>();
  private final List<ListValue> emptyLists = new ArrayList<>();
  private final List<ListValue> lists = new ArrayList<>();
  private final List<Transaction> transactions = new ArrayList<>();
  private final Map<Object, Integer> processesByName = new HashMap<>();
  private int processes;

  public ExecutionBuilder(Execution.Source source) {
    this.source = source;
  }

  /** The item of a key, whatever its shape. */
  public Item item(Object key) {
    Item item = itemsByKey.get(key);
    if (item == null) {
      item = new Item(items.size(), key.toString());
      itemsByKey.put(key, item);
      items.add(item);
      emptyLists.add(newList(item, null, Operation.NIL));
    }
    return item;
  }

  /** The item of a key that is used as a register on a line. */
  public Item register(Object key, int line) {
    return shaped(key, Item.Shape.REGISTER, line);
  }

  /** The item of a key that is used as a list on a line. */
  public Item list(Object key, int line) {
    return shaped(key, Item.Shape.LIST, line);
  }

  private Item shaped(Object key, Item.Shape shape, int line) {
    Item item = item(key);
    if (!item.take(shape)) {
      throw new InvalidHistoryException(line, "key " + key + " is both a list and a register");
    }
    return item;
  }

  /** A read of a whole list. */
  public Read listRead(Item item, long[] elements, int start, int end) {
    ListValue list = emptyLists.get(item.index());
    for (long element : elements) {
      ListValue longer = list.child(element);
      if (longer == null) {
        longer = newList(item, list, element);
        list.adopt(longer);
      }
      list = longer;
    }
    return new Read(item, list.last(), list.isEmpty() ? null : list, start, end);
  }

  private ListValue newList(Item item, @Nullable ListValue parent, long last) {
    ListValue list = new ListValue(lists.size(), item, parent, last);
    lists.add(list);
    return list;
  }

  /** The process with a name, or for null a new one. */
  public int process(@Nullable Object name) {
    return name == null ? processes++ : processesByName.computeIfAbsent(name, n -> processes++);
  }

  /** Adds a transaction, after the earlier ones of its process. */
  public void add(
      Transaction.Label label,
      int process,
      Status status,
      Transaction.Span span,
      List<Operation> operations) {
    transactions.add(
        new Transaction(
            transactions.size(), label, process, status, span, List.copyOf(operations)));
  }

  public Execution build() {
    return new Execution(source, items, lists, transactions, processes);
  }
}
