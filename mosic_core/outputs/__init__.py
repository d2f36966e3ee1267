"""The files that a result is taken away in, and writing them so that a failure leaves nothing half done."""
