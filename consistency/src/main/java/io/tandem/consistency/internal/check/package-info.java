/** The models, each reduced to constraints on an order of transactions. */
@NullMarked
package io.tandem.consistency.internal.check;

import org.jspecify.annotations.NullMarked;
