/** What happened: transactions, their operations and the versions they wrote. */
@NullMarked
package io.tandem.consistency.internal.history;

import org.jspecify.annotations.NullMarked;
