"""What users test their own backends and scripts with."""
