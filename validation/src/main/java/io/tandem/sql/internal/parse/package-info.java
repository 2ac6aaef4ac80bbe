/** Finds a statement's clauses, queries and table names, with no knowledge of the schema. */
@NullMarked
package io.tandem.sql.internal.parse;

import org.jspecify.annotations.NullMarked;
