/** What users see of the SQL layer: guards, caches and footprints. */
@NullMarked
package io.tandem.sql;

import org.jspecify.annotations.NullMarked;
