package io.tandem.consistency.internal.history;

import io.tandem.consistency.internal.history.Operation.Write;
import io.tandem.consistency.internal.history.Transaction.Status;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/** A history with its writes indexed by item and value. Immutable. */
public final class Execution {
  private final Source source;
  private final List<Item> items;
  private final List<ListValue> lists;
  private final List<Transaction> transactions;
  private final int processes;
  private final List<List<Version>> versions = new ArrayList<>();
  private final @Nullable Version[] appends;

  /** Where a history came from, which says how much it records. */
  public enum Source {
    /** Items start as nil, written values are unique, and only transactions have times. */
    JEPSEN,
    /** Items start at 0, values may repeat, and each operation has its own time. */
    NOTATION
  }

  Execution(
      Source source,
      List<Item> items,
      List<ListValue> lists,
      List<Transaction> transactions,
      int processes) {
    this.source = source;
    this.items = items;
    this.lists = lists;
    this.transactions = transactions;
    this.processes = processes;
    items.forEach(item -> versions.add(new ArrayList<>()));
    transactions.forEach(this::addVersions);
    versions.forEach(ofItem -> ofItem.sort(Comparator.comparingLong(Version::value)));
    appends = new Version[lists.size()];
    for (ListValue list : lists) {
      List<Version> found = list.isEmpty() ? List.of() : versions(list.item(), list.last());
      appends[list.index()] = found.isEmpty() ? null : found.get(0);
    }
  }

  private void addVersions(Transaction transaction) {
    for (Operation operation : transaction.operations()) {
      if (operation instanceof Write write) {
        List<Version> ofItem = versions(write.item());
        Version latest = ofItem.isEmpty() ? null : ofItem.get(ofItem.size() - 1);
        boolean own = latest != null && latest.writer().index() == transaction.index();
        ofItem.add(new Version(transaction, write, own ? latest : null));
      }
    }
  }

  /** The same items and processes with other transactions. */
  public Execution with(List<Transaction> others) {
    return new Execution(source, items, lists, others, processes);
  }

  public Source source() {
    return source;
  }

  /** What a read of an item returns before anybody writes it. */
  public long initialValue() {
    return source == Source.NOTATION ? 0 : Operation.NIL;
  }

  public List<Item> items() {
    return items;
  }

  /** Every list that was read, and every prefix of one. */
  public List<ListValue> lists() {
    return lists;
  }

  /** Roughly in order of ending, and in process order within each process. */
  public List<Transaction> transactions() {
    return transactions;
  }

  public int size() {
    return transactions.size();
  }

  public int processes() {
    return processes;
  }

  /** All writes to an item, sorted by value. */
  public List<Version> versions(Item item) {
    return versions.get(item.index());
  }

  /** The writes of one value to an item. */
  public List<Version> versions(Item item, long value) {
    List<Version> all = versions(item);
    int low = 0;
    for (int high = all.size(); low < high; ) {
      int middle = (low + high) >>> 1;
      if (all.get(middle).value() < value) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    int end = low;
    while (end < all.size() && all.get(end).value() == value) {
      end++;
    }
    return all.subList(low, end);
  }

  /** The append of a list's last element, if anybody made it. */
  public @Nullable Version lastAppend(ListValue list) {
    return appends[list.index()];
  }

  /** Whether a read's value may leave open which write it saw. */
  public boolean repeatsValues() {
    return items.stream()
        .flatMap(item -> versions(item).stream())
        .anyMatch(
            version ->
                version.value() == initialValue()
                    || versions(version.write().item(), version.value()).size() > 1);
  }

  public long count(Status status) {
    return transactions.stream().filter(transaction -> transaction.status() == status).count();
  }

  @Override
  public String toString() {
    StringJoiner text =
        new StringJoiner(", ", size() + (size() == 1 ? " transaction: " : " transactions: "), "");
    for (Status status : Status.values()) {
      long count = count(status);
      if (count > 0 || status == Status.COMMITTED) {
        text.add(count + " " + status);
      }
    }
    return text.toString();
  }
}
