# Built from the project's root, as docker-compose.yml does.
FROM maven:3-eclipse-temurin-17 AS build
WORKDIR /tandem
COPY . .
RUN mvn --batch-mode --quiet -Dquick -pl sample-article-repo -am package

FROM eclipse-temurin:17-jre
COPY --from=build /tandem/sample-article-repo/target/articles.jar /articles.jar
USER nobody
ENTRYPOINT ["java", "-jar", "/articles.jar"]
