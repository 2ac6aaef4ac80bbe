package io.tandem.sql.internal.transaction;

import io.tandem.sql.Effects;
import io.tandem.sql.internal.diagnostics.Diagnostics;
import java.util.Map;

/** What the databases of one Tandem share. */
public record Environment(
    Coordinator coordinator,
    Map<String, Effects> declarations,
    Admission admission,
    Diagnostics diagnostics) {}
