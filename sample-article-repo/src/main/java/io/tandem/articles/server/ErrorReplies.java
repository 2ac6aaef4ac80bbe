package io.tandem.articles.server;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import io.javalin.config.RoutesConfig;
import io.javalin.http.Context;
import io.javalin.http.HttpResponseException;
import io.tandem.articles.article.InvalidArticleException;
import io.tandem.articles.importing.UnreadableFileException;
import io.tandem.stm.ConflictException;
import io.tandem.stm.OutcomeUnknownException;
import io.tandem.stm.RolledBackException;
import java.sql.SQLException;
import java.sql.SQLNonTransientConnectionException;
import java.sql.SQLTransientConnectionException;
import java.util.Map;
import java.util.Objects;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.handler.ErrorHandler;
import org.eclipse.jetty.util.Callback;

/** Turns every failure into a status and <code>{"error": "..."}</code>. */
final class ErrorReplies {
  static final String NO_DATABASE = "The server cannot reach its database. Try again later.";
  static final String BEHIND = "The server is behind on its database's changes. Try again later.";

  record Reply(int status, String message) {}

  private ErrorReplies() {}

  static void addTo(RoutesConfig routes) {
    // Javalin has a handler of its own for these, which the general one would not displace.
    routes.exception(HttpResponseException.class, ErrorReplies::send);
    routes.exception(Exception.class, ErrorReplies::send);
  }

  /** For a request that Jetty refuses before any route sees it, such as one with a bad path. */
  static boolean refuse(Request request, Response response, Callback done) {
    String message =
        "The request is malformed: " + request.getAttribute(ErrorHandler.ERROR_MESSAGE);
    response.getHeaders().put(HttpHeader.CONTENT_TYPE, "application/json");
    Content.Sink.write(
        response,
        true,
        JsonNodeFactory.instance.objectNode().put("error", message).toString(),
        done);
    return true;
  }

  static Reply of(Exception failure) {
    String message = String.valueOf(failure.getMessage());
    if (failure instanceof HttpResponseException refusal) {
      return new Reply(refusal.getStatus(), message);
    }
    if (failure instanceof InvalidArticleException || failure instanceof UnreadableFileException) {
      return new Reply(400, message);
    }
    if (failure instanceof ConflictException) {
      return new Reply(503, "Other writers kept getting in first. Try again.");
    }
    if (failure instanceof OutcomeUnknownException) {
      return new Reply(503, "The database did not say whether it committed. Look, then retry.");
    }
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof SQLException sql && isLostConnection(sql)) {
        return new Reply(503, NO_DATABASE);
      }
      if (cause instanceof SQLException sql && isLockTimeout(sql)) {
        return new Reply(503, "Another writer, such as an import, held a row too long. Try again.");
      }
    }
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof RolledBackException) {
        return new Reply(503, String.valueOf(cause.getMessage()));
      }
    }
    return new Reply(500, "The server failed: " + failure);
  }

  /** H2's state, and PostgreSQL's. */
  private static boolean isLockTimeout(SQLException failure) {
    return Objects.toString(failure.getSQLState(), "").matches("HYT00|55P03");
  }

  /** Class 08 is the standard's; 57P is PostgreSQL shutting down. */
  private static boolean isLostConnection(SQLException failure) {
    return failure instanceof SQLTransientConnectionException
        || failure instanceof SQLNonTransientConnectionException
        || Objects.toString(failure.getSQLState(), "").matches("08...|57P..");
  }

  private static void send(Exception failure, Context request) {
    Reply reply = of(failure);
    request.status(reply.status()).json(Map.of("error", reply.message()));
  }
}
