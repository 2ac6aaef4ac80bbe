package io.tandem.articles.server;

import io.javalin.config.RoutesConfig;
import io.javalin.http.Context;
import io.javalin.http.HttpResponseException;
import io.tandem.articles.article.InvalidArticleException;
import io.tandem.articles.importing.UnreadableFileException;
import io.tandem.stm.ConflictException;
import io.tandem.stm.OutcomeUnknownException;
import java.sql.SQLException;
import java.sql.SQLNonTransientConnectionException;
import java.sql.SQLTransientConnectionException;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Turns every failure into a status and <code>{"error": "..."}</code>. */
final class ErrorReplies {
  private ErrorReplies() {}

  static void addTo(RoutesConfig routes) {
    routes.exception(
        HttpResponseException.class, (e, request) -> reply(request, e.getStatus(), e.getMessage()));
    routes.exception(
        InvalidArticleException.class, (e, request) -> reply(request, 400, e.getMessage()));
    routes.exception(
        UnreadableFileException.class, (e, request) -> reply(request, 400, e.getMessage()));
    routes.exception(
        ConflictException.class,
        (e, request) -> reply(request, 503, "Other writers kept getting in first. Try again."));
    routes.exception(
        OutcomeUnknownException.class,
        (e, request) ->
            reply(
                request, 503, "The database did not say whether it committed. Look, then retry."));
    routes.exception(Exception.class, ErrorReplies::unexpected);
  }

  private static void unexpected(Exception failure, Context request) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof SQLException sql && isLostConnection(sql)) {
        reply(request, 503, "The server cannot reach its database. Try again later.");
        return;
      }
    }
    reply(request, 500, "The server failed: " + failure);
  }

  /** Class 08 is the standard's; 57P is PostgreSQL shutting down. */
  private static boolean isLostConnection(SQLException failure) {
    return failure instanceof SQLTransientConnectionException
        || failure instanceof SQLNonTransientConnectionException
        || Objects.toString(failure.getSQLState(), "").matches("08...|57P..");
  }

  private static void reply(Context request, int status, @Nullable String message) {
    request.status(status).json(Map.of("error", String.valueOf(message)));
  }
}
