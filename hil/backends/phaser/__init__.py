"""ADI's Phaser kit."""
