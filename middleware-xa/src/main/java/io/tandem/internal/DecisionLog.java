package io.tandem.internal;

import com.arjuna.ats.arjuna.common.ObjectStoreEnvironmentBean;
import com.arjuna.ats.arjuna.common.Uid;
import com.arjuna.ats.arjuna.common.arjPropertyManager;
import com.arjuna.ats.arjuna.exceptions.ObjectStoreException;
import com.arjuna.ats.arjuna.state.InputObjectState;
import com.arjuna.ats.arjuna.state.OutputObjectState;
import com.arjuna.ats.internal.arjuna.objectstore.ShadowNoFileLockStore;
import com.arjuna.ats.internal.arjuna.utils.UuidProcessId;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import javax.transaction.xa.Xid;
import org.jspecify.annotations.Nullable;

/**
 * The decisions to commit that some resource may not have carried out yet: one file each, in
 * Narayana's store.
 *
 * <p>A record is written only when every branch is prepared, so its mere presence means "commit",
 * even if a crash has torn it. A branch with no record is rolled back. The content, a format number
 * and the resources' names and receipts, tells recovery whom it must hear from before it may remove
 * the record.
 */
final class DecisionLog {
  static final String TYPE = "/" + LogFolder.RECORDS;

  /** In place of a receipt, for a database that prepared nothing. */
  static final String ONLY_READ = "-";

  private static final int FORMAT = 1;

  final Store store;

  private final LogFolder folder;
  private final Path records;
  private final Map<Uid, Exception> failures = new ConcurrentHashMap<>();

  private DecisionLog(LogFolder folder) throws ObjectStoreException {
    this.folder = folder;
    records = folder.records;
    ObjectStoreEnvironmentBean settings = new ObjectStoreEnvironmentBean();
    settings.setObjectStoreDir(folder.path.toString());
    store = new Store(settings);
  }

  static DecisionLog open(Path path) {
    // Each of these defaults opens a port. They are read once, so a Narayana of the application's
    // that has started already keeps what it has.
    arjPropertyManager.getCoordinatorEnvironmentBean().setTransactionStatusManagerEnable(false);
    arjPropertyManager
        .getCoreEnvironmentBean()
        .setProcessImplementationClassName(UuidProcessId.class.getName());
    Decision.checkCompatible();
    LogFolder folder = LogFolder.lock(path);
    try {
      return new DecisionLog(folder);
    } catch (ObjectStoreException e) {
      folder.close();
      throw new IllegalStateException("Cannot write the transaction log in " + path + ": " + e, e);
    }
  }

  /** Narayana's file store, with a flat layout and two rules of Tandem's. */
  final class Store extends ShadowNoFileLockStore {
    Store(ObjectStoreEnvironmentBean settings) throws ObjectStoreException {
      super(settings);
    }

    @Override
    public String locateStore(String localRoot) {
      return folder.path + File.separator;
    }

    @Override
    public boolean write_committed(Uid id, String type, OutputObjectState state)
        throws ObjectStoreException {
      // Narayana writes again after a failed second phase, which could only tear a good record.
      if (Files.exists(file(id))) {
        return true;
      }
      try {
        if (super.write_committed(id, type, state)) {
          return true;
        }
        throw new ObjectStoreException("The store refused the record");
      } catch (ObjectStoreException | RuntimeException e) {
        // The branches may be rolled back only if no part of a decision to commit stays.
        if (!remove(id) && Files.exists(file(id))) {
          return true;
        }
        failures.put(id, new IOException("Cannot write the transaction log in " + folder.path, e));
        throw new ObjectStoreException(e);
      }
    }
  }

  Path file(Uid id) {
    return records.resolve(id.fileStringForm());
  }

  byte[] globalId(Uid id) {
    byte[] own = id.getBytes();
    byte[] global = Arrays.copyOf(folder.id, folder.id.length + own.length);
    System.arraycopy(own, 0, global, folder.id.length, own.length);
    return global;
  }

  /** The transaction that a branch belongs to, if it is one of this log's. */
  Optional<Uid> owner(Xid xid) {
    byte[] global = xid.getGlobalTransactionId();
    int prefix = folder.id.length;
    return xid.getFormatId() == BranchId.FORMAT
            && global.length > prefix
            && Arrays.equals(global, 0, prefix, folder.id, 0, prefix)
        ? Optional.of(new Uid(Arrays.copyOfRange(global, prefix, global.length)))
        : Optional.empty();
  }

  /** Throws if the folder cannot be read: that must never pass for "no decision". */
  List<Uid> decisions() throws IOException {
    List<Uid> decisions = new ArrayList<>();
    try (Stream<Path> files = Files.list(records)) {
      files
          .map(file -> new Uid(file.getFileName().toString().replace('_', ':'), true))
          .filter(Uid::valid)
          .forEach(decisions::add);
    }
    return decisions;
  }

  /**
   * The resources that a decision concerns, each with its receipt or an empty text, unless its
   * record is torn.
   */
  Optional<Map<String, String>> resources(Uid id) {
    try {
      InputObjectState state = store.read_committed(id, TYPE);
      if (state == null || state.unpackInt() != FORMAT) {
        return Optional.empty();
      }
      Map<String, String> receipts = new LinkedHashMap<>();
      for (int left = state.unpackInt(); left > 0; left--) {
        receipts.put(state.unpackString(), "");
      }
      receipts.replaceAll((name, none) -> nextReceipt(state));
      return Optional.of(receipts);
    } catch (ObjectStoreException | IOException | RuntimeException e) {
      return Optional.empty();
    }
  }

  /** A record may end after its names. */
  private static String nextReceipt(InputObjectState state) {
    try {
      return Objects.requireNonNullElse(state.unpackString(), "");
    } catch (IOException | RuntimeException e) {
      return "";
    }
  }

  static boolean pack(OutputObjectState state, Map<String, String> receipts) {
    try {
      state.packInt(FORMAT);
      state.packInt(receipts.size());
      for (String name : receipts.keySet()) {
        state.packString(name);
      }
      for (String receipt : receipts.values()) {
        state.packString(receipt);
      }
      return true;
    } catch (IOException e) {
      return false;
    }
  }

  /** Returns whether the record is gone. */
  boolean remove(Uid id) {
    try {
      Files.deleteIfExists(file(id));
      return true;
    } catch (IOException e) {
      return false;
    }
  }

  @Nullable Exception takeFailure(Uid id) {
    return failures.remove(id);
  }

  void close() {
    folder.close();
  }
}
