from spacerloss import Estimates


def by_length(batch):
    return Estimates(rho=10 / batch.lengths.mean(1))
