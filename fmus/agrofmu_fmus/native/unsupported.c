/* The functions that FMI requires a binary to export, and that no component uses.
 *
 * They are defined with their leading parameters only, and so without FMI's headers. That is safe
 * in every 64-bit calling convention, where the caller removes the arguments.
 */

#include "slave.h"

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

static Status reject_call(const Instance *self, const char *function) {
    return self ? log_error(self, "this FMU does not support %s", function) : STATUS_ERROR;
}

#define REJECT(function) \
    EXPORT Status function(const Instance *self) { return reject_call(self, #function); }

/* Defines a function that succeeds for an empty list of variables. */
#define REJECT_VARIABLES(function)                                                       \
    EXPORT Status function(const Instance *self, const void *references, size_t count) { \
        return self && !count ? STATUS_OK : reject_call(self, #function);                \
    }

#define REJECT_ACCESSORS(Name) REJECT_VARIABLES(fmi3Get##Name) REJECT_VARIABLES(fmi3Set##Name)

REJECT_VARIABLES(fmi2GetString)
REJECT_VARIABLES(fmi2SetString)
REJECT_VARIABLES(fmi2GetDirectionalDerivative)
REJECT_VARIABLES(fmi2SetRealInputDerivatives)
REJECT_VARIABLES(fmi2GetRealOutputDerivatives)
REJECT_VARIABLES(fmi3GetOutputDerivatives)
REJECT_VARIABLES(fmi3GetDirectionalDerivative)
REJECT_VARIABLES(fmi3GetAdjointDerivative)

REJECT_ACCESSORS(Float32)
REJECT_ACCESSORS(Int8)
REJECT_ACCESSORS(UInt8)
REJECT_ACCESSORS(Int16)
REJECT_ACCESSORS(UInt16)
REJECT_ACCESSORS(UInt32)
REJECT_ACCESSORS(Int64)
REJECT_ACCESSORS(UInt64)
REJECT_ACCESSORS(String)
REJECT_ACCESSORS(Binary)
REJECT_ACCESSORS(Clock)
REJECT_ACCESSORS(IntervalDecimal)
REJECT_ACCESSORS(IntervalFraction)
REJECT_ACCESSORS(ShiftDecimal)
REJECT_ACCESSORS(ShiftFraction)

REJECT(fmi2CancelStep)
REJECT(fmi3EnterEventMode)
REJECT(fmi3EnterStepMode)
REJECT(fmi3EnterConfigurationMode)
REJECT(fmi3ExitConfigurationMode)
REJECT(fmi3EvaluateDiscreteStates)
REJECT(fmi3UpdateDiscreteStates)
REJECT(fmi3GetNumberOfVariableDependencies)
REJECT(fmi3GetVariableDependencies)
REJECT(fmi3EnterContinuousTimeMode)
REJECT(fmi3CompletedIntegratorStep)
REJECT(fmi3SetTime)
REJECT(fmi3SetContinuousStates)
REJECT(fmi3GetContinuousStates)
REJECT(fmi3GetContinuousStateDerivatives)
REJECT(fmi3GetNominalsOfContinuousStates)
REJECT(fmi3GetNumberOfContinuousStates)
REJECT(fmi3GetEventIndicators)
REJECT(fmi3GetNumberOfEventIndicators)
REJECT(fmi3ActivateModelPartition)
