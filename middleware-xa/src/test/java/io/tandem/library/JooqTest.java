package io.tandem.library;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.jooq.impl.SQLDataType.BIGINT;
import static org.jooq.impl.SQLDataType.VARCHAR;

import io.tandem.stm.Atomic;
import io.tandem.stm.TxOptions;
import java.util.List;
import java.util.function.Function;
import org.jooq.BatchBindStep;
import org.jooq.DSLContext;
import org.jooq.Record;
import org.jooq.SQLDialect;
import org.jooq.TableField;
import org.jooq.UniqueKey;
import org.jooq.conf.RenderNameCase;
import org.jooq.conf.Settings;
import org.jooq.exception.DataAccessException;
import org.jooq.impl.DSL;
import org.jooq.impl.Internal;
import org.jooq.impl.TableImpl;
import org.jooq.impl.UpdatableRecordImpl;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

@ParameterizedClass
@MethodSource("io.tandem.rig.Setup#coordinators")
class JooqTest extends SqlLibraryContract {
  private static final Authors AUTHORS = new Authors();
  private static final Books BOOKS = new Books();

  static {
    System.setProperty("org.jooq.no-logo", "true");
    System.setProperty("org.jooq.no-tips", "true");
  }

  private DSLContext jooq;

  @BeforeEach
  void createContext() {
    // Names are quoted and have their schema, in the case in which the generator would find them.
    jooq =
        DSL.using(
            rig.db,
            isPostgres() ? SQLDialect.POSTGRES : SQLDialect.H2,
            new Settings()
                .withRenderNameCase(isPostgres() ? RenderNameCase.LOWER : RenderNameCase.UPPER));
  }

  @Override
  <T> T call(Function<Crud, T> work) {
    return jooq.transactionResult(configuration -> work.apply(new Queries(configuration.dsl())));
  }

  @Override
  Class<DataAccessException> wrapper() {
    return DataAccessException.class;
  }

  @Test
  void updatableRecord_storedRefreshedAndDeleted_isTrackedByKey() {
    staysOnKeys(
        () -> {
          Author cy = jooq.newRecord(AUTHORS);
          cy.set(AUTHORS.email, "cy@x");
          cy.store();
          long id = cy.get(AUTHORS.id);
          assertThat(cachedName(id)).isNull();
          cy.set(AUTHORS.name, "Cy");
          cy.store();
          cy.refresh();
          assertThat(cachedName(id)).isEqualTo("Cy");
          cy.delete();
          assertThat(cachedName(id)).isNull();
        });
  }

  @Test
  void returning_onUpdateAndDelete_isTrackedByKey() {
    staysOnKeys(
        () -> {
          assertThat(cachedName(ADA)).isEqualTo("Ada");
          assertThat(
                  jooq.update(AUTHORS)
                      .set(AUTHORS.name, "Lady")
                      .where(AUTHORS.id.eq(ADA))
                      .returningResult(AUTHORS.email)
                      .fetchSingle()
                      .value1())
              .isEqualTo("ada@x");
          assertThat(cachedName(ADA)).isEqualTo("Lady");
          assertThat(jooq.deleteFrom(BOOKS).where(BOOKS.id.eq(1L)).returning().fetch())
              .extracting(book -> book.get(BOOKS.title))
              .containsExactly("Notes");
        });
  }

  @Test
  void upsert_ofANewAndAnOldRow_isTrackedByKeyOnPostgres() {
    Runnable upserts =
        () -> {
          for (long id : List.of(ADA, 7L)) {
            cachedName(id);
            jooq.insertInto(AUTHORS, AUTHORS.id, AUTHORS.name)
                .values(id, "Cy")
                .onConflict(AUTHORS.id)
                .doUpdate()
                .set(AUTHORS.name, "Cy")
                .execute();
            assertThat(cachedName(id)).isEqualTo("Cy");
          }
        };
    if (isPostgres()) {
      staysOnKeys(upserts);
    } else {
      // On H2 it is a MERGE ... USING, which is tracked by table.
      upserts.run();
    }
  }

  @Test
  void returning_inAReadOnlyBlock_isRefused() {
    assertThatThrownBy(
            () ->
                Atomic.with(TxOptions.defaults().readOnly())
                    .run(tx -> new Queries(jooq).addAuthor("cy@x", "Cy")))
        .hasMessageContaining("read-only");
  }

  @Test
  void existsCountPageAndLock_byKey_areTrackedByKey() {
    staysOnKeys(
        () -> {
          assertThat(jooq.fetchExists(AUTHORS, AUTHORS.email.eq("ada@x"))).isTrue();
          assertThat(jooq.fetchCount(BOOKS, BOOKS.author.eq(ADA))).isOne();
          assertThat(
                  jooq.selectFrom(BOOKS)
                      .where(BOOKS.author.in(ADA, BOB))
                      .orderBy(BOOKS.id)
                      .limit(5)
                      .offset(1)
                      .fetch(BOOKS.title))
              .containsExactly("Types");
          assertThat(jooq.selectFrom(AUTHORS).where(AUTHORS.id.eq(ADA)).forUpdate().fetch())
              .hasSize(1);
        });
  }

  @Test
  void nestedTransaction_failing_undoesOnlyItsOwnSql() {
    jooq.transaction(
        outer -> {
          new Queries(outer.dsl()).rename(ADA, "Lady");
          assertThatThrownBy(
                  () ->
                      outer
                          .dsl()
                          .transaction(
                              inner -> {
                                new Queries(inner.dsl()).rename(BOB, "Robert");
                                throw new ArithmeticException();
                              }))
              .isInstanceOf(ArithmeticException.class);
        });

    assertThat(List.of(cachedName(ADA), cachedName(BOB))).containsExactly("Lady", "Bob");
  }

  private record Queries(DSLContext jooq) implements Crud {
    @Override
    public long addAuthor(String email, String name) {
      return jooq.insertInto(AUTHORS, AUTHORS.email, AUTHORS.name)
          .values(email, name)
          .returningResult(AUTHORS.id)
          .fetchSingle()
          .value1();
    }

    @Override
    public void addBooks(long author, long firstId, List<String> titles) {
      BatchBindStep batch =
          jooq.batch(
              jooq.insertInto(BOOKS, BOOKS.id, BOOKS.author, BOOKS.title).values(0L, 0L, ""));
      for (int i = 0; i < titles.size(); i++) {
        batch = batch.bind(firstId + i, author, titles.get(i));
      }
      batch.execute();
    }

    @Override
    public String nameOf(long author) {
      return jooq.selectFrom(AUTHORS).where(AUTHORS.id.eq(author)).fetchOne(AUTHORS.name);
    }

    @Override
    public List<String> titlesBy(String email) {
      return jooq.select(BOOKS.title)
          .from(BOOKS.join(AUTHORS).on(AUTHORS.id.eq(BOOKS.author)))
          .where(AUTHORS.email.eq(email))
          .orderBy(BOOKS.id)
          .fetch(BOOKS.title);
    }

    @Override
    public void rename(long author, String name) {
      jooq.update(AUTHORS).set(AUTHORS.name, name).where(AUTHORS.id.eq(author)).execute();
    }

    @Override
    public void removeBook(long id) {
      jooq.deleteFrom(BOOKS).where(BOOKS.id.eq(id)).execute();
    }

    @Override
    public void removeAuthor(long id) {
      jooq.deleteFrom(AUTHORS).where(AUTHORS.id.eq(id)).execute();
    }
  }

  // What jOOQ's generator would write, cut down.

  @SuppressWarnings("serial")
  public static final class Authors extends TableImpl<Author> {
    final TableField<Author, Long> id = createField(DSL.name("id"), BIGINT.identity(true));
    final TableField<Author, String> email = createField(DSL.name("email"), VARCHAR(40));
    final TableField<Author, String> name = createField(DSL.name("name"), VARCHAR(40));

    Authors() {
      super(DSL.name("authors"), DSL.schema(DSL.name("public")));
    }

    @Override
    public Class<Author> getRecordType() {
      return Author.class;
    }

    @Override
    public UniqueKey<Author> getPrimaryKey() {
      return Internal.createUniqueKey(this, id);
    }
  }

  @SuppressWarnings("serial")
  public static final class Author extends UpdatableRecordImpl<Author> {
    public Author() {
      super(AUTHORS);
    }
  }

  @SuppressWarnings("serial")
  static final class Books extends TableImpl<Record> {
    final TableField<Record, Long> id = createField(DSL.name("id"), BIGINT);
    final TableField<Record, Long> author = createField(DSL.name("author_id"), BIGINT);
    final TableField<Record, String> title = createField(DSL.name("title"), VARCHAR(40));

    Books() {
      super(DSL.name("books"), DSL.schema(DSL.name("public")));
    }
  }
}
