import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hive.metastore.MetaStorePreEventListener;
import org.apache.hadoop.hive.metastore.api.MetaException;
import org.apache.hadoop.hive.metastore.api.Table;
import org.apache.hadoop.hive.metastore.events.PreAlterTableEvent;
import org.apache.hadoop.hive.metastore.events.PreEventContext;

/** Makes a metastore refuse to rename tables, in the words of Glue's client. */
public class NoRenames extends MetaStorePreEventListener {
  public NoRenames(Configuration configuration) {
    super(configuration);
  }

  @Override
  public void onEvent(PreEventContext event) throws MetaException {
    if (!(event instanceof PreAlterTableEvent)) return;
    Table before = ((PreAlterTableEvent) event).getOldTable();
    Table after = ((PreAlterTableEvent) event).getNewTable();
    if (!before.getTableName().equals(after.getTableName())
        || !before.getDbName().equals(after.getDbName()))
      throw new MetaException("Table rename is not supported");
  }
}
