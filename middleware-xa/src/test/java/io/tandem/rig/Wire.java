package io.tandem.rig;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import org.postgresql.ds.PGSimpleDataSource;

/** A relay in front of PostgreSQL for a change feed, which can be cut or hold the stream back. */
public final class Wire implements AutoCloseable {
  public final String url;

  private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
  private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();
  private volatile CountDownLatch flowing = new CountDownLatch(0);
  private volatile boolean cut;

  public Wire(String target) throws IOException {
    PGSimpleDataSource server = new PGSimpleDataSource();
    server.setUrl(target);
    url =
        target.replaceFirst("//[^/]*/", "//127.0.0.1:" + listener.getLocalPort() + "/")
            + "&sslmode=disable";
    var unused =
        Rig.start(
            () -> {
              while (true) {
                connect(listener.accept(), server.getServerNames()[0], server.getPortNumbers()[0]);
              }
            });
  }

  /** Replication messages stop coming. The feed's other connections go on. */
  public void stall() {
    flowing = new CountDownLatch(1);
  }

  /** Closes every connection, and each new one. */
  public void cut() throws IOException {
    cut = true;
    for (Socket socket : sockets) {
      socket.close();
    }
  }

  public void mend() {
    cut = false;
    flowing.countDown();
  }

  private void connect(Socket client, String host, int port) {
    var unused =
        Rig.start(
            () -> {
              sockets.add(client);
              try (client;
                  Socket server = new Socket(host, port)) {
                byte[] buffer = new byte[8192];
                int length = cut ? 0 : client.getInputStream().read(buffer);
                boolean streams = new String(buffer, 0, length, ISO_8859_1).contains("replication");
                server.getOutputStream().write(buffer, 0, length);
                var replies = Rig.start(() -> carry(server, client, streams));
                return length > 0 && carry(client, server, false) && replies.isDone();
              } finally {
                sockets.remove(client);
              }
            });
  }

  private boolean carry(Socket from, Socket to, boolean mayStall) throws Exception {
    try (from;
        to) {
      to.setTcpNoDelay(true);
      byte[] buffer = new byte[8192];
      for (int length; (length = from.getInputStream().read(buffer)) > 0; ) {
        if (mayStall) {
          flowing.await();
        }
        to.getOutputStream().write(buffer, 0, length);
      }
      return true;
    }
  }

  @Override
  public void close() throws IOException {
    listener.close();
    cut();
    flowing.countDown();
  }
}
