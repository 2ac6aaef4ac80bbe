<configuration>
  <appender name="console" class="ch.qos.logback.core.ConsoleAppender">
    <encoder>
      <pattern>%level %logger{20} %msg%n%ex{2}</pattern>
    </encoder>
  </appender>
  <!-- Hibernate logs the errors that the tests provoke. -->
  <logger name="org.hibernate" level="OFF"/>
  <root level="ERROR">
    <appender-ref ref="console"/>
  </root>
</configuration>
