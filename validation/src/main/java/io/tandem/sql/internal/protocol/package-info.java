/** How one statement is kept serializable with memory. {@code Execution} has the steps. */
@NullMarked
package io.tandem.sql.internal.protocol;

import org.jspecify.annotations.NullMarked;
