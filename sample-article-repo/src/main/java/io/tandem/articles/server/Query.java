package io.tandem.articles.server;

import io.javalin.http.BadRequestResponse;
import io.javalin.http.Context;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A request's query parameters. One that is blank counts as absent. */
final class Query {
  private final Context request;

  /** Refuses any other name: a misspelt or undecodable filter would match every article. */
  Query(Context request, List<String> names) {
    this.request = request;
    request
        .queryParamMap()
        .forEach(
            (name, values) -> {
              if (!name.isEmpty() && (!names.contains(name) || values.size() != 1)) {
                throw new BadRequestResponse(
                    "Cannot use the parameter \"%s\". Give each of %s at most once, URL-encoded."
                        .formatted(name, names));
              }
            });
  }

  @Nullable String text(String name) {
    String value = request.queryParam(name);
    return value == null || value.isBlank() ? null : value;
  }

  int number(String name, int fallback, int max) {
    String value = text(name);
    if (value == null) {
      return fallback;
    }
    if (!value.matches("\\d{1,10}") || Long.parseLong(value) > max) {
      throw new BadRequestResponse(name + " must be a whole number from 0 to " + max + ".");
    }
    return Integer.parseInt(value);
  }
}
