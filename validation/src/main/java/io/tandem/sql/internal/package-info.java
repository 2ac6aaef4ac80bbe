/**
 * Joins SQL to an attempt. {@code Execution} is the protocol for one statement, and {@code
 * Enlistment} for the end of the transaction.
 */
@NullMarked
package io.tandem.sql.internal;

import org.jspecify.annotations.NullMarked;
