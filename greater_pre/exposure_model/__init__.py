"""Long-term concentrations of a down-the-drain chemical in every stretch of a catchment."""

from greater_pre.exposure_model.several import Exposures, exposure_of_substances
from greater_pre.exposure_model.single import Exposure, exposure

__all__ = ["Exposure", "Exposures", "exposure", "exposure_of_substances"]
