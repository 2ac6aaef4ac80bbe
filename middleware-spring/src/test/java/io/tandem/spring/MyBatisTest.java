package io.tandem.spring;

import static org.assertj.core.api.Assertions.assertThat;

import javax.sql.DataSource;
import org.apache.ibatis.annotations.Select;
import org.apache.ibatis.mapping.Environment;
import org.apache.ibatis.session.Configuration;
import org.apache.ibatis.session.SqlSessionFactoryBuilder;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;
import org.mybatis.spring.SqlSessionTemplate;
import org.mybatis.spring.transaction.SpringManagedTransactionFactory;

/** A MyBatis session lasts as long as its transaction, and answers a repeated query with no SQL. */
@ParameterizedClass
@EnumSource(names = {"JDBC_CACHE_FIRST", "JDBC_TRANSACTION_FIRST"})
class MyBatisTest extends AppTest {
  private Names names;

  interface Names {
    @Select("SELECT name FROM members WHERE id = #{id}")
    String of(long id);
  }

  @BeforeEach
  void loadThroughAMapper() {
    Configuration configuration =
        new Configuration(
            new Environment(
                "test", new SpringManagedTransactionFactory(), app.bean(DataSource.class)));
    configuration.addMapper(Names.class);
    names =
        new SqlSessionTemplate(new SqlSessionFactoryBuilder().build(configuration))
            .getMapper(Names.class);
    body.loader = names::of;
  }

  @Test
  void answerFromTheSession_isNotKeptAsIfItReadNothing() throws Exception {
    tx.required(
        () -> {
          names.of(1);
          assertThat(cached.plain(1)).isEqualTo("Ada");
        });
    rename(1, "new");
    assertThat(cached.plain(1)).isEqualTo("new");
  }

  @Test
  void missInANewSession_isKept() throws Exception {
    cached.transactional(1);
    cached.transactional(1);
    assertThat(body.calls).hasValue(1);
    rename(1, "new");
    assertThat(cached.transactional(1)).isEqualTo("new");
  }
}
