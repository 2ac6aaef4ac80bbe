package io.tandem.sql.internal.footprint;

import io.tandem.sql.internal.catalog.KeyType;
import io.tandem.sql.internal.footprint.BindRequest.Keys;
import io.tandem.sql.internal.footprint.BoundFootprint.Parts;
import io.tandem.sql.internal.footprint.BoundFootprint.Shape;
import io.tandem.sql.internal.footprint.StencilTracer.Slot;
import io.tandem.sql.internal.plan.Arguments;
import io.tandem.sql.internal.plan.Plan;
import io.tandem.sql.internal.plan.SettingsDependence;
import io.tandem.sql.internal.plan.StatementTrait;
import io.tandem.sql.internal.schema.Key;
import io.tandem.sql.internal.text.Traits;
import io.tandem.stm.internal.bridge.Shadow;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A plan's footprint with gaps for the shadows of its values. Filling those in takes a few hashes,
 * where the {@link Binder} goes through the table's keys, constraints and triggers each time.
 *
 * <p>It holds no rule of its own: it is what the binder did for a {@link StencilTracer}, and it
 * applies only to values that the binder would treat alike.
 *
 * @param fixed the shadows that do not depend on the values
 * @param targetCount for one set of arguments
 * @param tracked what one set of arguments counts towards the transaction's bound
 */
record Stencil(
    Plan plan,
    Keys keys,
    Shape shape,
    Traits<StatementTrait> traits,
    Parts fixed,
    List<Slot> slots,
    List<Gap> gaps,
    int targetCount,
    int tracked) {
  /** The shadow of one value of a key: its part, and the place of the slot for each column. */
  record Gap(int part, Key key, List<Integer> places) {}

  /** Returns null if this execution needs the binder. */
  @Nullable BoundFootprint fill(
      BindRequest request, Traits<StatementTrait> ofText, BindingSession session)
      throws SQLException {
    List<? extends Arguments> batch = request.batch();
    if (request.keys() != keys || batch.size() > Key.MAX_VALUES) {
      return null;
    }
    Object[] values = new Object[batch.size() * slots.size()];
    for (int i = 0; i < batch.size(); i++) {
      if (!evaluate(request.text().literals(), batch.get(i), values, i * slots.size())) {
        return null;
      }
    }
    if (!session.mayTrack(tracked * batch.size())) {
      return null;
    }
    Parts shadows = fixed.copy();
    Traits<StatementTrait> all = traits.withAll(ofText);
    for (int i = 0; i < batch.size(); i++) {
      for (Gap gap : gaps) {
        shadows.get(gap.part).add(shadow(gap, values, i * slots.size()));
      }
      all = SettingsDependence.withArguments(all, plan, batch.get(i));
    }
    return new BoundFootprint(shape, all, shadows, Math.max(-1, targetCount * batch.size()));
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
    for (int i = 0; i < gap.places.size(); i++) {
      hash = KeyType.hash(hash, values[offset + gap.places.get(i)]);
    }
    return gap.key.shadow(hash);
  }
}
