/** What a modular user has to declare. */
module org.example.consumer {
  requires io.tandem;
  requires com.h2database;
  requires java.naming;
  requires net.sf.jsqlparser;
}
