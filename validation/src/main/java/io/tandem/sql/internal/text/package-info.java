/** What can be told from SQL text alone, with no parser and no catalog. */
@NullMarked
package io.tandem.sql.internal.text;

import org.jspecify.annotations.NullMarked;
