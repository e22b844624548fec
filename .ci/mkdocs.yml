site_name: Sojourn
docs_dir: ../docs
site_dir: ../site
markdown_extensions: [tables, fenced_code, attr_list]
