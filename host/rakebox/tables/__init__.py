"""The one table reader and the one table writer, for every command."""

from rakebox.tables.columns import Column, Table, TableOptions
from rakebox.tables.reader import read_chunks, read_table
from rakebox.tables.unused import unused_columns, warn_of_unused
from rakebox.tables.writer import check_table_output, write_table, write_workbook
