package io.tandem.consistency.internal.check;

import io.tandem.consistency.internal.history.ListValue;
import io.tandem.consistency.internal.history.Operation.Read;
import io.tandem.consistency.internal.history.Transaction;
import io.tandem.consistency.internal.history.Version;
import org.jspecify.annotations.Nullable;

/**
 * A read of what other transactions left in an item.
 *
 * @param source the write that it saw last, or null for the initial value
 * @param list for a list that was not empty, the part that the model takes as read
 */
record Observation(
    Transaction reader, Read read, @Nullable Version source, @Nullable ListValue list) {}
