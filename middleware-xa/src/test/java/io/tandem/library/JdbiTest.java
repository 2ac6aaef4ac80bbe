package io.tandem.library;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.JdbiException;
import org.jdbi.v3.core.statement.PreparedBatch;
import org.jdbi.v3.core.transaction.SerializableTransactionRunner;
import org.jdbi.v3.core.transaction.TransactionIsolationLevel;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

@ParameterizedClass
@MethodSource("io.tandem.rig.Setup#coordinators")
class JdbiTest extends SqlLibraryContract {
  private Jdbi jdbi;

  @BeforeEach
  void createJdbi() {
    jdbi = Jdbi.create(rig.db);
  }

  @Override
  <T> T call(Function<Crud, T> work) {
    return jdbi.inTransaction(handle -> work.apply(new Statements(handle)));
  }

  @Override
  Class<JdbiException> wrapper() {
    return JdbiException.class;
  }

  @Test
  void savepoint_rolledBackTo_undoesLaterSql() {
    jdbi.useTransaction(
        TransactionIsolationLevel.SERIALIZABLE,
        handle -> {
          new Statements(handle).rename(ADA, "Lady");
          handle.savepoint("s");
          new Statements(handle).rename(BOB, "Robert");
          handle.rollbackToSavepoint("s");
        });

    assertThat(List.of(cachedName(ADA), cachedName(BOB))).containsExactly("Lady", "Bob");
  }

  @Test
  void conflict_outsideABlock_isRerunByJdbisOwnRunner() {
    AtomicInteger attempts = new AtomicInteger();
    jdbi.setTransactionHandler(new SerializableTransactionRunner());
    run(crud -> appendToAda(crud, attempts.incrementAndGet() == 1));

    assertThat(attempts).hasValue(2);
    assertThat(cachedName(ADA)).isEqualTo("Rival!");
  }

  private record Statements(Handle handle) implements Crud {
    @Override
    public long addAuthor(String email, String name) {
      return handle
          .createUpdate("INSERT INTO authors (email, name) VALUES (:email, :name)")
          .bind("email", email)
          .bind("name", name)
          .executeAndReturnGeneratedKeys("id")
          .mapTo(Long.class)
          .one();
    }

    @Override
    public void addBooks(long author, long firstId, List<String> titles) {
      PreparedBatch batch = handle.prepareBatch("INSERT INTO books VALUES (?, ?, ?)");
      for (int i = 0; i < titles.size(); i++) {
        batch.add(firstId + i, author, titles.get(i));
      }
      batch.execute();
    }

    @Override
    public String nameOf(long author) {
      return handle
          .select("SELECT name FROM authors WHERE id = ?", author)
          .mapTo(String.class)
          .findOne()
          .orElse(null);
    }

    @Override
    public List<String> titlesBy(String email) {
      return handle
          .createQuery(
              "SELECT title FROM books b JOIN authors a ON a.id = b.author_id"
                  + " WHERE a.email IN (<emails>) ORDER BY b.id")
          .bindList("emails", List.of(email))
          .mapTo(String.class)
          .list();
    }

    @Override
    public void rename(long author, String name) {
      handle.execute("UPDATE authors SET name = ? WHERE id = ?", name, author);
    }

    @Override
    public void removeBook(long id) {
      handle.execute("DELETE FROM books WHERE id = ?", id);
    }

    @Override
    public void removeAuthor(long id) {
      handle.execute("DELETE FROM authors WHERE id = ?", id);
    }
  }
}
