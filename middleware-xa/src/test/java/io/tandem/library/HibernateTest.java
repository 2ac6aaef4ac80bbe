package io.tandem.library;

import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.testing.Engine;
import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.GenerationType;
import jakarta.persistence.Id;
import jakarta.persistence.LockModeType;
import jakarta.persistence.ManyToMany;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import jakarta.persistence.PersistenceException;
import jakarta.persistence.Table;
import jakarta.persistence.Version;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.hibernate.jpa.HibernatePersistenceConfiguration;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

@ParameterizedClass
@MethodSource("io.tandem.rig.Setup#coordinators")
class HibernateTest extends SqlLibraryContract {
  /** Kept here, since a logger that nobody holds loses its level. */
  private static final Logger LOG = Logger.getLogger("org.hibernate");

  static {
    LOG.setLevel(Level.SEVERE);
  }

  private SessionFactory sessions;

  @Override
  public List<String> schema(Engine engine) {
    List<String> schema = new ArrayList<>(super.schema(engine));
    schema.add("CREATE SEQUENCE shelves_seq INCREMENT BY 50");
    schema.add("CREATE TABLE shelves (id BIGINT PRIMARY KEY, label VARCHAR(40))");
    schema.add(
        "CREATE TABLE shelves_books (shelf_id BIGINT REFERENCES shelves,"
            + " books_id BIGINT REFERENCES books, PRIMARY KEY (shelf_id, books_id))");
    return schema;
  }

  @BeforeEach
  void createFactoryOnce() {
    if (sessions == null) {
      sessions =
          new HibernatePersistenceConfiguration("test")
              .managedClasses(Author.class, Book.class, Shelf.class)
              .property("jakarta.persistence.nonJtaDataSource", rig.db)
              .property("hibernate.jdbc.batch_size", 10)
              .createEntityManagerFactory();
    }
  }

  @AfterParameterizedClassInvocation
  void closeFactory() {
    sessions.close();
    sessions = null;
  }

  @Override
  <T> T call(Function<Crud, T> work) {
    return sessions.fromTransaction(session -> work.apply(new Entities(session)));
  }

  @Override
  Class<PersistenceException> wrapper() {
    return PersistenceException.class;
  }

  @Test
  void associations_loadedInEachWay_areTrackedByKey() {
    staysOnKeys(
        () -> {
          sessions.inTransaction(
              session -> assertThat(session.find(Author.class, ADA).books).hasSize(1));
          sessions.inTransaction(
              session ->
                  assertThat(session.findMultiple(Author.class, List.of(ADA, BOB))).hasSize(2));
          sessions.inTransaction(
              session ->
                  assertThat(
                          session
                              .createQuery(
                                  "from Author a left join fetch a.books where a.email = ?1",
                                  Author.class)
                              .setParameter(1, "ada@x")
                              .getSingleResult()
                              .books)
                      .hasSize(1));
          sessions.inTransaction(
              session ->
                  assertThat(
                          session
                              .createQuery("from Book where author.id = 1 order by id", Book.class)
                              .setFirstResult(1)
                              .setMaxResults(5)
                              .list())
                      .isEmpty());
        });
  }

  @Test
  void sequenceAndJoinTable_ofAnEntity_areTrackedByKey() {
    Shelf shelf = new Shelf();
    staysOnKeys(
        () -> {
          sessions.inTransaction(
              session -> {
                shelf.books.add(session.find(Book.class, 1L));
                session.persist(shelf);
              });
          sessions.inTransaction(
              session -> {
                Shelf found = session.find(Shelf.class, shelf.id);
                assertThat(found.books).extracting(book -> book.title).containsExactly("Notes");
                session.remove(found);
              });
        });
  }

  @Test
  void lockMergeAndBulkUpdate_byKey_areTrackedByKey() {
    staysOnKeys(
        () -> {
          assertThat(cachedName(ADA)).isEqualTo("Ada");
          Author detached =
              sessions.fromTransaction(
                  session -> session.find(Author.class, ADA, LockModeType.PESSIMISTIC_WRITE));
          detached.name = "Lady";
          sessions.inTransaction(session -> session.merge(detached));
          assertThat(cachedName(ADA)).isEqualTo("Lady");
          sessions.inTransaction(
              session ->
                  session
                      .createMutationQuery("update Author set name = 'Countess' where id = 1")
                      .executeUpdate());
          assertThat(cachedName(ADA)).isEqualTo("Countess");
        });
  }

  private record Entities(Session session) implements Crud {
    @Override
    public long addAuthor(String email, String name) {
      Author author = new Author();
      author.email = email;
      author.name = name;
      session.persist(author);
      return author.id;
    }

    @Override
    public void addBooks(long author, long firstId, List<String> titles) {
      for (int i = 0; i < titles.size(); i++) {
        Book book = new Book();
        book.id = firstId + i;
        book.author = session.getReference(Author.class, author);
        book.title = titles.get(i);
        session.persist(book);
      }
    }

    @Override
    public String nameOf(long author) {
      Author found = session.find(Author.class, author);
      return found == null ? null : found.name;
    }

    @Override
    public List<String> titlesBy(String email) {
      return session
          .createQuery("select title from Book where author.email = ?1 order by id", String.class)
          .setParameter(1, email)
          .list();
    }

    @Override
    public void rename(long author, String name) {
      session.find(Author.class, author).name = name;
    }

    @Override
    public void removeBook(long id) {
      session.remove(session.find(Book.class, id));
    }

    @Override
    public void removeAuthor(long id) {
      session.remove(session.find(Author.class, id));
    }
  }

  @Entity(name = "Author")
  @Table(name = "authors")
  static class Author {
    @Id
    @GeneratedValue(strategy = GenerationType.IDENTITY)
    Long id;

    String email;
    String name;
    @Version int version;

    @OneToMany(mappedBy = "author")
    List<Book> books = new ArrayList<>();
  }

  @Entity(name = "Book")
  @Table(name = "books")
  static class Book {
    @Id Long id;

    @ManyToOne(fetch = FetchType.EAGER)
    Author author;

    String title;
  }

  @Entity(name = "Shelf")
  @Table(name = "shelves")
  static class Shelf {
    @Id @GeneratedValue Long id;
    String label;
    @ManyToMany Set<Book> books = new HashSet<>();
  }
}
