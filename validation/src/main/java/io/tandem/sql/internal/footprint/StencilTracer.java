package io.tandem.sql.internal.footprint;

import static io.tandem.sql.internal.plan.StatementTrait.PROBED;

import io.tandem.sql.internal.catalog.Column;
import io.tandem.sql.internal.catalog.KeyType;
import io.tandem.sql.internal.footprint.BoundFootprint.Parts;
import io.tandem.sql.internal.footprint.Stencil.Gap;
import io.tandem.sql.internal.plan.Arguments;
import io.tandem.sql.internal.plan.Term;
import io.tandem.sql.internal.schema.Key;
import io.tandem.sql.internal.schema.Table;
import io.tandem.sql.internal.text.Template;
import io.tandem.sql.internal.text.Unanalysable;
import io.tandem.stm.internal.bridge.Shadow;
import io.tandem.stm.internal.entry.Stm;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Makes a {@link Stencil}, by running the {@link Binder} on symbols in place of values.
 *
 * <p>A symbol stands for any one value that is not NULL, has a canonical form, is not repeated in
 * its list, and is stored as given. Where more than that would decide the footprint, as with a
 * probe, the plan gets no stencil.
 */
final class StencilTracer implements BindingSession {
  /** Keeps a stencil within the memory that is reckoned for its plan. */
  private static final int MAX_SHADOWS = 32;

  private final BindingSession session;
  private final List<Slot> slots = new ArrayList<>();
  private final Map<Shadow, Mark> marks = new HashMap<>();
  private int tracked;

  /**
   * A term, as a column is compared with it or is given it.
   *
   * @param place among the stencil's slots
   * @param listStart the place of the first in its list
   */
  record Slot(int place, int listStart, Term term, Column column, boolean stored) {
    /** The canonical value, or null if it is none that a symbol stands for. */
    @Nullable Object value(List<Object> literals, Arguments arguments) throws SQLException {
      Object value = term.evaluate(literals, arguments);
      return value == null || (stored && !Binder.isStoredAsGiven(value, column))
          ? null
          : Objects.requireNonNull(column.type()).canonical(value);
    }
  }

  /** What the binder sees in place of a slot's value. */
  record Symbol(StencilTracer tracer, Slot slot) {
    /** In a column of another type, the value may or may not have a canonical form. */
    Symbol as(KeyType type) {
      if (type != slot.column.type()) {
        throw new NoFixedShape();
      }
      return this;
    }
  }

  private record Mark(Key key, List<Integer> places) {}

  /** Ends a tracing with no stencil. */
  static final class NoFixedShape extends RuntimeException {
    private static final long serialVersionUID = 1L;

    NoFixedShape() {
      super(null, null, false, false);
    }
  }

  private StencilTracer(BindingSession session) {
    this.session = session;
  }

  /** Returns null if the plan's footprint has no fixed shape. */
  static @Nullable Stencil trace(
      Footprints footprints, CachedPlan cached, BindRequest request, BindingSession session)
      throws SQLException, Unanalysable {
    StencilTracer tracer = new StencilTracer(session);
    FootprintBuilder traced = new FootprintBuilder(footprints, tracer, cached.plan.traits(), null);
    Arguments unknown = position -> Template.UNKNOWN;
    // With every probe allowed: a plan that makes none here makes none in a batch, or alone.
    BindRequest symbolic = new BindRequest(request.text(), List.of(unknown), request.keys(), true);
    try {
      new Binder(cached.plan, symbolic, traced).bind();
    } catch (NoFixedShape e) {
      return null;
    }
    Parts fixed = new Parts();
    List<Gap> gaps = new ArrayList<>();
    int shadows = 0;
    for (int part = 0; part < Parts.COUNT; part++) {
      for (Shadow shadow : traced.shadows.get(part)) {
        shadows++;
        Mark mark = tracer.marks.get(shadow);
        if (mark == null) {
          fixed.get(part).add(shadow);
        } else {
          gaps.add(new Gap(part, mark.key, mark.places));
        }
      }
    }
    // A probe of no rows sends no query, and so has not ended the tracing.
    return shadows > MAX_SHADOWS || traced.traits.has(PROBED)
        ? null
        : new Stencil(
            cached.plan,
            request.keys(),
            traced.shape(cached),
            traced.traits,
            fixed,
            tracer.slots,
            gaps,
            traced.targetCount,
            tracer.tracked);
  }

  /** The value that a column is given. One that no key or constraint looks at may be anything. */
  Object stored(Term term, Table table, Column column) {
    boolean matters =
        table.keyColumns.contains(column)
            || table.definition.foreignKeys().stream()
                .anyMatch(
                    key ->
                        table.columns(key.childColumns()).contains(column)
                            || table.columns(key.parentColumns()).contains(column));
    return matters ? symbol(slots.size(), term, column, true) : Template.UNKNOWN;
  }

  /** The values that a column is compared with. */
  List<Object> compared(List<Term> terms, Column column) {
    if (terms.size() > MAX_SHADOWS) {
      throw new NoFixedShape();
    }
    int listStart = slots.size();
    return terms.stream().map(term -> symbol(listStart, term, column, false)).toList();
  }

  private Object symbol(int listStart, Term term, Column column, boolean stored) {
    if (term == Term.UNKNOWN || column.type() == null) {
      return Template.UNKNOWN;
    }
    Slot slot = new Slot(slots.size(), listStart, term, column, stored);
    slots.add(slot);
    return new Symbol(this, slot);
  }

  /** A shadow of nobody's, which marks where that of these symbols' values belongs. */
  Shadow mark(Key key, Object[] symbols) {
    Shadow mark = Stm.newShadow();
    marks.put(
        mark, new Mark(key, Stream.of(symbols).map(each -> ((Symbol) each).slot.place).toList()));
    return mark;
  }

  @Override
  public Connection connection() throws SQLException {
    return session.connection();
  }

  @Override
  public PreparedStatement prepareProbe(String sql) {
    throw new NoFixedShape();
  }

  @Override
  public List<String> searchPath() throws SQLException {
    return session.searchPath();
  }

  @Override
  public boolean mayLockRows() {
    return false;
  }

  @Override
  public boolean mayTrack(int values) {
    tracked += values;
    return true;
  }
}
