package io.tandem.consistency.internal.check;

import io.tandem.consistency.Witness;
import io.tandem.consistency.internal.history.Item;
import io.tandem.consistency.internal.history.Operation;
import io.tandem.consistency.internal.history.Operation.Read;
import io.tandem.consistency.internal.history.Transaction;
import io.tandem.consistency.internal.history.Transaction.Status;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Ends a check with its witness. */
final class Violation extends Exception {
  private static final long serialVersionUID = 1;
  private static final int SHOWN_OPERATIONS = 8;

  private final transient Witness witness;

  Violation(Witness witness) {
    super(witness.anomaly(), null, false, false);
    this.witness = witness;
  }

  /** An anomaly on one item that needs no cycle to show it. */
  Violation(String anomaly, String explanation, Item item, Transaction... transactions) {
    this(
        new Witness(
            anomaly, explanation, describe(List.of(transactions), Set.of(item)), List.of()));
  }

  static Violation garbageRead(Transaction reader, Read read, long value) {
    String shown = value == Operation.NIL ? "nil" : Long.toString(value);
    return new Violation(
        "garbage read",
        reader + "'s " + read + " returned " + shown + ", which nobody wrote there.",
        read.item(),
        reader);
  }

  Witness witness() {
    return witness;
  }

  /** The same, with a sentence that says where it applies. */
  Violation after(String sentence) {
    return new Violation(
        new Witness(
            witness.anomaly(),
            sentence + " " + witness.explanation(),
            witness.transactions(),
            witness.cycle()));
  }

  /** Describes each transaction once. Of a long one it shows only what touches the items. */
  static List<Witness.Participant> describe(List<Transaction> transactions, Set<Item> items) {
    Map<Integer, Witness.Participant> described = new LinkedHashMap<>();
    for (Transaction transaction : transactions) {
      described.computeIfAbsent(
          transaction.index(),
          index ->
              new Witness.Participant(
                  transaction.toString(), transaction.label().line(), summary(transaction, items)));
    }
    return List.copyOf(described.values());
  }

  private static String summary(Transaction transaction, Set<Item> items) {
    List<Operation> all = transaction.operations();
    List<String> shown =
        all.stream()
            .filter(operation -> all.size() <= SHOWN_OPERATIONS || items.contains(operation.item()))
            .limit(SHOWN_OPERATIONS)
            .map(Operation::toString)
            .toList();
    boolean plain = !transaction.isTransactional() && transaction.status() == Status.COMMITTED;
    return (plain ? "single operation" : transaction.status())
        + (shown.isEmpty() ? "" : ": " + String.join(" ", shown))
        + (shown.size() < all.size() ? " (" + (all.size() - shown.size()) + " not shown)" : "");
  }
}
