package io.tandem.sql.internal.footprint;

import io.tandem.sql.internal.catalog.KeyType;
import io.tandem.sql.internal.footprint.Request.Keys;
import io.tandem.sql.internal.footprint.Tracing.Slot;
import io.tandem.stm.internal.bridge.Shadow;
import java.sql.SQLException;
import java.util.List;
import java.util.Set;

/**
 * A plan's footprint with gaps for the shadows of its values. Filling those in takes a few hashes,
 * where the {@link Binder} goes through the table's keys, constraints and triggers each time.
 *
 * <p>It holds no rule of its own: it is what the binder did in a {@link Tracing}, and it applies
 * only to values that the binder would treat alike.
 */
final class Stencil {
  /** The sets of shadows in an {@link Access}. */
  enum Part {
    READS,
    TARGETS,
    CHECKS,
    WRITES;

    Set<Shadow> of(Access access) {
      return switch (this) {
        case READS -> access.reads;
        case TARGETS -> access.targets;
        case CHECKS -> access.checks;
        case WRITES -> access.writes;
      };
    }
  }

  /** The shadow of one value of a key, with a slot for each of its columns. */
  record Gap(Part part, Key key, List<Slot> slots) {}

  private final Plan plan;
  private final Keys keys;
  private final Access fixed;
  private final Slot[] slots;
  private final Gap[] gaps;
  private final int tracked;

  /**
   * Keeps the outcome of a tracing.
   *
   * @param fixed all that does not depend on the values
   * @param tracked what one set of arguments counts towards the transaction's bound
   */
  Stencil(Plan plan, Keys keys, Access fixed, List<Slot> slots, List<Gap> gaps, int tracked) {
    this.plan = plan;
    this.keys = keys;
    this.fixed = fixed;
    this.slots = slots.toArray(new Slot[0]);
    this.gaps = gaps.toArray(new Gap[0]);
    this.tracked = tracked;
  }

  /** Returns false, and leaves the access as it was, if this execution needs the binder. */
  boolean fill(Access access, Request request, Session session) throws SQLException {
    List<? extends Arguments> batch = request.batch();
    if (request.keys() != keys || batch.size() > Rows.MAX_VALUES) {
      return false;
    }
    Object[] values = new Object[batch.size() * slots.length];
    for (int i = 0; i < batch.size(); i++) {
      if (!evaluate(request.text().literals(), batch.get(i), values, i * slots.length)) {
        return false;
      }
    }
    if (!session.mayTrack(tracked * batch.size())) {
      return false;
    }
    access.include(fixed);
    access.targetCount = Math.max(-1, fixed.targetCount * batch.size());
    for (int i = 0; i < batch.size(); i++) {
      for (Gap gap : gaps) {
        gap.part.of(access).add(shadow(gap, values, i * slots.length));
      }
      SettingsDependence.addArguments(access, plan, batch.get(i));
    }
    return true;
  }

  private boolean evaluate(List<Object> literals, Arguments arguments, Object[] values, int offset)
      throws SQLException {
    for (Slot slot : slots) {
      Object value = slot.value(literals, arguments);
      if (value == null) {
        return false;
      }
      for (int earlier = slot.listStart(); earlier < slot.place(); earlier++) {
        if (value.equals(values[offset + earlier])) {
          return false;
        }
      }
      values[offset + slot.place()] = value;
    }
    return true;
  }

  private static Shadow shadow(Gap gap, Object[] values, int offset) {
    long hash = gap.key.seed;
    for (int i = 0; i < gap.slots.size(); i++) {
      hash = KeyType.hash(hash, values[offset + gap.slots.get(i).place()]);
    }
    return gap.key.shadow(hash);
  }
}
