/** An attempt's use of its databases, from the first statement to the commit. */
@NullMarked
package io.tandem.sql.internal.transaction;

import org.jspecify.annotations.NullMarked;
