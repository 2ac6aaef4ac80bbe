package io.tandem.articles.server;

import com.zaxxer.hikari.HikariDataSource;
import io.javalin.Javalin;
import io.tandem.ChangeFeed;
import io.tandem.Tandem;
import io.tandem.articles.repository.ArticleRepository;
import io.tandem.articles.repository.Indexes;
import io.tandem.articles.repository.Schema;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardProtocolFamily;
import java.net.URI;
import java.nio.channels.ServerSocketChannel;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.Deque;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;

/** A running server on loopback, with the pool, Tandem and repository behind it. */
public final class ArticleServer implements AutoCloseable {
  private static final String LOOPBACK = "127.0.0.1";

  /** What has been opened, the latest first. */
  private final Deque<Runnable> closers = new ArrayDeque<>();

  private final ArticleRepository repository;
  private final URI url;

  /** Starts on the given port, or on any free one for 0. A failure leaves nothing open. */
  public ArticleServer(int port, Storage storage) throws StartupException {
    try {
      // The port comes first, so that a busy one leaves no data folder behind.
      ServerSocketChannel socket = listen(port);
      url = URI.create("http://" + LOOPBACK + ":" + socket.socket().getLocalPort());
      StatusRoutes status = open(storage);
      repository = status.repository();
      serve(socket, status);
    } catch (StartupException | RuntimeException e) {
      close();
      throw e;
    }
  }

  public URI url() {
    return url;
  }

  public ArticleRepository repository() {
    return repository;
  }

  @Override
  public synchronized void close() {
    while (!closers.isEmpty()) {
      closers.pop().run();
    }
  }

  private ServerSocketChannel listen(int port) throws StartupException {
    try {
      ServerSocketChannel socket = ServerSocketChannel.open(StandardProtocolFamily.INET);
      closers.push(() -> close(socket));
      return socket.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), port), 256);
    } catch (IOException | IllegalArgumentException e) {
      throw new StartupException(
          "Cannot listen on port %d (%s). Choose another with --port."
              .formatted(port, e.getMessage()),
          e);
    }
  }

  private StatusRoutes open(Storage storage) throws StartupException {
    HikariDataSource pool = storage.openPool();
    closers.push(pool::close);
    try {
      Schema.migrate(pool);
      Tandem.Builder builder = Tandem.builder().database("articles", pool);
      Indexes followed = storage instanceof Storage.Shared ? new Indexes() : null;
      if (followed != null) {
        builder.changeFeed(
            "articles",
            ChangeFeed.from(pool.getJdbcUrl())
                .maxStaleness(StatusRoutes.STALENESS)
                .listener(followed));
      }
      Tandem tandem = builder.build();
      closers.push(tandem::close);
      return new StatusRoutes(
          pool,
          tandem,
          followed == null
              ? new ArticleRepository(tandem)
              : new ArticleRepository(tandem, followed));
    } catch (SQLException | RuntimeException e) {
      throw storage.cannotOpen(e);
    }
  }

  private void serve(ServerSocketChannel socket, StatusRoutes status) {
    Javalin http =
        Javalin.create(
            config -> {
              config.startup.showJavalinBanner = false;
              config.startup.showOldJavalinVersionWarning = false;
              config.http.prefer405over404 = true;
              config.jetty.addConnector((server, settings) -> connector(server, settings, socket));
              config.jetty.modifyServer(server -> server.setErrorHandler(ErrorReplies::refuse));
              config.routes.before(SameSite::check);
              PageRoutes.addTo(config.routes);
              new ArticleRoutes(repository).addTo(config.routes);
              new ImportRoute(repository).addTo(config.routes);
              status.addTo(config.routes);
              ErrorReplies.addTo(config.routes);
            });
    closers.push(http::stop);
    http.start();
  }

  private static ServerConnector connector(
      Server server, HttpConfiguration settings, ServerSocketChannel socket) {
    ServerConnector connector = new ServerConnector(server, new HttpConnectionFactory(settings));
    try {
      connector.open(socket);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return connector;
  }

  private static void close(ServerSocketChannel socket) {
    try {
      socket.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
