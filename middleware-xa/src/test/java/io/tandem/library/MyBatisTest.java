package io.tandem.library;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.apache.ibatis.annotations.Delete;
import org.apache.ibatis.annotations.Insert;
import org.apache.ibatis.annotations.Options;
import org.apache.ibatis.annotations.Param;
import org.apache.ibatis.annotations.Select;
import org.apache.ibatis.annotations.Update;
import org.apache.ibatis.exceptions.PersistenceException;
import org.apache.ibatis.mapping.Environment;
import org.apache.ibatis.session.Configuration;
import org.apache.ibatis.session.ExecutorType;
import org.apache.ibatis.session.SqlSession;
import org.apache.ibatis.session.SqlSessionFactory;
import org.apache.ibatis.session.SqlSessionFactoryBuilder;
import org.apache.ibatis.transaction.jdbc.JdbcTransactionFactory;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

@ParameterizedClass
@MethodSource("io.tandem.rig.Setup#coordinators")
class MyBatisTest extends SqlLibraryContract {
  private SqlSessionFactory sessions;

  @BeforeEach
  void createFactory() {
    Configuration configuration =
        new Configuration(new Environment("test", new JdbcTransactionFactory(), rig.db));
    configuration.addMapper(Mapper.class);
    sessions = new SqlSessionFactoryBuilder().build(configuration);
  }

  @Override
  <T> T call(Function<Crud, T> work) {
    try (SqlSession session = sessions.openSession()) {
      T result = work.apply(session.getMapper(Mapper.class));
      session.commit();
      return result;
    }
  }

  @Override
  Class<PersistenceException> wrapper() {
    return PersistenceException.class;
  }

  @Test
  void batchAndReuseExecutors_changingRows_areTrackedByKey() {
    for (ExecutorType type : List.of(ExecutorType.BATCH, ExecutorType.REUSE)) {
      staysOnKeys(
          () -> {
            cachedName(ADA);
            try (SqlSession session = sessions.openSession(type)) {
              session.getMapper(Mapper.class).rename(ADA, "first");
              session.getMapper(Mapper.class).rename(ADA, type.name());
              session.commit();
            }
            assertThat(cachedName(ADA)).isEqualTo(type.name());
          });
    }
  }

  interface Mapper extends Crud {
    @Insert("INSERT INTO authors (email, name) VALUES (#{email}, #{name})")
    @Options(useGeneratedKeys = true, keyProperty = "id", keyColumn = "id")
    void insert(Map<String, Object> author);

    @Override
    default long addAuthor(String email, String name) {
      Map<String, Object> author = new HashMap<>(Map.of("email", email, "name", name));
      insert(author);
      return (Long) author.get("id");
    }

    @Override
    @Insert(
        """
        <script>INSERT INTO books VALUES
          <foreach collection="titles" item="title" index="i" separator=",">
            (${first + i}, #{author}, #{title})
          </foreach>
        </script>""")
    void addBooks(
        @Param("author") long author,
        @Param("first") long firstId,
        @Param("titles") List<String> titles);

    @Override
    @Select("SELECT name FROM authors WHERE id = #{author}")
    String nameOf(long author);

    @Override
    @Select(
        "SELECT title FROM books b JOIN authors a ON a.id = b.author_id WHERE a.email = #{email}"
            + " ORDER BY b.id")
    List<String> titlesBy(String email);

    @Override
    @Update("UPDATE authors SET name = #{name} WHERE id = #{id}")
    void rename(@Param("id") long author, @Param("name") String name);

    @Override
    @Delete("DELETE FROM books WHERE id = #{id}")
    void removeBook(long id);

    @Override
    @Delete("DELETE FROM authors WHERE id = #{id}")
    void removeAuthor(long id);
  }
}
