package io.tandem.sql.internal.footprint;

import io.tandem.sql.internal.plan.Arguments;
import io.tandem.sql.internal.text.SqlText;
import java.util.List;

/**
 * One execution to find the footprint of.
 *
 * @param batch one set of arguments, or several for a batch
 * @param probesJoins whether a narrower join is worth a query of its own
 */
public record BindRequest(
    SqlText text, List<? extends Arguments> batch, Keys keys, boolean probesJoins) {
  /** Who decides which columns of the written rows come back as generated keys. */
  public enum Keys {
    TANDEM,
    CALLER,
    NOBODY
  }
}
