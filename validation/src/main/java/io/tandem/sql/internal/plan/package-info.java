/**
 * Works out, once for each SQL text, what it does to which tables. {@code Planner} makes an
 * immutable {@code Plan} with the values left open. Whatever it is unsure of, it widens.
 */
@NullMarked
package io.tandem.sql.internal.plan;

import org.jspecify.annotations.NullMarked;
