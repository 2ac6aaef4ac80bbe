package io.tandem.consistency.internal.litmus;

import java.util.Set;
import java.util.stream.Collectors;

/** Every way in which a program can end on one engine. */
record Exploration(Set<Run> runs, boolean canDeadlock) {
  /** Those of the runs in which every transaction came to commit. */
  Set<Outcome> outcomes() {
    return runs.stream().filter(Run::committed).map(Run::outcome).collect(Collectors.toSet());
  }
}
