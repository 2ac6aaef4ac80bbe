package io.tandem.bench.sql;

import com.arjuna.ats.arjuna.common.ObjectStoreEnvironmentBean;
import com.arjuna.ats.arjuna.common.arjPropertyManager;
import com.arjuna.ats.internal.arjuna.utils.UuidProcessId;
import jakarta.transaction.RollbackException;
import jakarta.transaction.Status;
import jakarta.transaction.TransactionManager;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.logging.Level;
import java.util.logging.Logger;
import javax.sql.XAConnection;
import javax.sql.XADataSource;

/** Bare Narayana, for the rivals that need a transaction manager. */
final class Jta {
  /** Kept, because the logging framework holds its loggers weakly. */
  private static final List<Logger> SILENCED =
      List.of(Logger.getLogger("com.arjuna"), Logger.getLogger("org.infinispan"));

  private Jta() {}

  static void configure(Path log) {
    SILENCED.forEach(logger -> logger.setLevel(Level.OFF));
    arjPropertyManager.getCoordinatorEnvironmentBean().setTransactionStatusManagerEnable(false);
    // No timeout, so no transaction pays for being watched.
    arjPropertyManager.getCoordinatorEnvironmentBean().setDefaultTimeout(0);
    arjPropertyManager
        .getCoreEnvironmentBean()
        .setProcessImplementationClassName(UuidProcessId.class.getName());
    ObjectStoreEnvironmentBean store = arjPropertyManager.getObjectStoreEnvironmentBean();
    store.setObjectStoreDir(log.toString());
  }

  static TransactionManager manager() {
    return com.arjuna.ats.jta.TransactionManager.transactionManager();
  }

  /** Runs work as a transaction, again after each rollback at commit. */
  static <T> T call(Callable<T> work) throws Exception {
    TransactionManager manager = manager();
    while (true) {
      manager.begin();
      try {
        T result = work.call();
        manager.commit();
        return result;
      } catch (RollbackException conflict) {
        Thread.onSpinWait();
      } finally {
        if (manager.getStatus() != Status.STATUS_NO_TRANSACTION) {
          manager.rollback();
        }
      }
    }
  }

  /** One XA connection for each client, which is quicker than any pool. */
  static final class Connections implements AutoCloseable {
    private final List<XAConnection> physical = new ArrayList<>();
    private final List<Connection> handles = new ArrayList<>();

    Connections(XADataSource source, int clients) throws SQLException {
      for (int client = 0; client < clients; client++) {
        physical.add(source.getXAConnection());
        handles.add(physical.get(client).getConnection());
      }
    }

    /** In auto-commit, unless it has been enlisted. */
    Connection plain(int client) {
      return handles.get(client);
    }

    Connection enlisted(int client) throws Exception {
      manager().getTransaction().enlistResource(physical.get(client).getXAResource());
      return handles.get(client);
    }

    @Override
    public void close() throws SQLException {
      for (XAConnection connection : physical) {
        connection.close();
      }
    }
  }
}
